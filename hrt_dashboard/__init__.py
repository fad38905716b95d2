"""Heart rate turbulence from RR series."""
