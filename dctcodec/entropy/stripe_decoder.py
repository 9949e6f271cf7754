"""One stripe, from its bytes to its planes."""

from dctcodec import binary
from dctcodec.coefficients import Coefficients, blank_planes, block_count
from dctcodec.entropy.lattice import coarse_layout
from dctcodec.entropy.reader import WordReader
from dctcodec.entropy.streams import Streams, stream_count
from dctcodec.entropy.stripe import Tools, run_refinement
from dctcodec.models.shipped import Weights


def decode_stripe(weights: Weights, stripe: bytes, planes: Coefficients) -> None:
    """Fill in `planes`."""
    parts = binary.Reader(stripe, "a stripe")
    tools = Tools.read(parts, len(planes))
    reader = WordReader(Streams.read(parts, stream_count(block_count(planes))))
    if tools.lattices:
        coarse = blank_planes(
            [coarse_layout(p.layout, each) for p, each in zip(planes, tools.lattices, strict=True)]
        )
        tools.run_model(coarse, weights, reader)
        for rough, plane in zip(coarse, planes, strict=True):
            plane.values[:] = rough.values
        run_refinement(coarse, planes, reader)
    else:
        tools.run_model(planes, weights, reader)
    reader.close()
