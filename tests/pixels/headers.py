"""Every valid pixel header, for small images."""

from hypothesis import strategies as st

from dctcodec.pixels import SUBSAMPLINGS, TUNES, PixelHeader
from dctcodec.pixels.header import PlaneHeader, Restoration
from dctcodec.pixels.tables import CurveTable, JpegTable, ListedTable

signed_bytes = st.integers(-128, 127)
steps = st.integers(1, 600) | st.integers(1, 65535)
tables = (
    st.builds(CurveTable, st.lists(steps, min_size=1, max_size=7).map(tuple))
    | st.builds(JpegTable, st.booleans(), st.integers(64, 6400))
    | st.builds(ListedTable, st.lists(steps, min_size=4, max_size=4).map(lambda some: tuple(some * 16)))
)
restorations = st.builds(
    Restoration,
    st.sampled_from(["visual", "psnr"]),
    steps.map(lambda step: max(step, 16)),
    st.integers(0, 255),
)
planes = st.builds(PlaneHeader, tables, st.tuples(signed_bytes, signed_bytes), restorations | st.none())


@st.composite
def headers(draw):
    channels = draw(st.sampled_from([3, 1, 4]))
    return PixelHeader(
        width=draw(st.integers(1, 26)),
        height=draw(st.integers(1, 26)),
        depth=draw(st.sampled_from([16, 8])),
        subsampling="444" if channels == 1 else draw(st.sampled_from(list(SUBSAMPLINGS))),
        tune=draw(st.sampled_from(TUNES)),
        quality=draw(st.integers(1, 100)),
        colour=() if channels == 1 else draw(st.tuples(*[signed_bytes] * 9)),
        planes=draw(st.tuples(*[planes] * channels)),
    )
