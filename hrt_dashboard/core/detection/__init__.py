"""The modulating signal, its Karhunen-Loève basis, the detectors and their ROC curves."""
