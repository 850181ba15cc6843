"""Cross-wavelet similarity, after Anil Kumar and Tale, and Banerjee and Mitra. It is all float.

docs/coherence.md lists the departures from the paper.
"""
