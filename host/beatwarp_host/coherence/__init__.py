"""The cross-wavelet verdict on a recording."""
