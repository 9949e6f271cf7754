"""Makes the weights and tables that ship in the package. Coding never imports this."""

from dctcodec.native import prefer_avx2

prefer_avx2(__path__)
