"""From text or a workbook, however it was saved, to cells and numbers."""
