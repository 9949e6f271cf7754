"""Decodes the coefficient data of model ids 1 to 3, which release 1.0.0 wrote.

Only `dctcodec.registry` names this package. Its results must never change, and nothing new builds on it.
"""

from dctcodec.native import prefer_avx2

prefer_avx2(__path__)

from dctcodec.legacy.decoder import decode_coefficients  # noqa: E402

__all__ = ["decode_coefficients"]
