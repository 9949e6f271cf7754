"""The words against constriction's own reading of whole tables."""

import numpy as np
import pytest

from dctcodec.entropy.reader import WordReader
from dctcodec.entropy.tables import ESCAPE, shipped_tables
from dctcodec.entropy.wavefront import run_plane
from dctcodec.entropy.writer import WordWriter
from tests.planes import fixed_predictor

constriction = pytest.importorskip("constriction")
TABLES = shipped_tables()


@pytest.mark.parametrize("streams", [4, 16])
def test_constriction_and_the_inline_step_read_the_same_from_rows_of_three(streams):
    log_sigma, shape = 170, 2
    width = TABLES.width[log_sigma]
    symbols = np.random.default_rng(0).integers(0, ESCAPE + 1, (16, 80, 64))
    # Every stop is asked for, and none is taken.
    symbols[..., [3, 10, 21, 63]] = 1
    ranks = TABLES.first_rank[width][symbols]
    values = np.where(ranks % 2, (ranks + 1) // 2, -ranks // 2).astype(np.int16)
    writer = WordWriter(64 * 16 * 80, streams)
    run_plane(values, fixed_predictor(values, log_sigma, shape), writer)
    written = writer.close()

    def model(table):
        return constriction.stream.model.Categorical(
            (TABLES.frequencies[table] - 1).astype(float), perfect=False
        )

    value_model, stop_model = model(TABLES.first_table[width] + shape), model(TABLES.first_stop_table)
    coders = [
        constriction.stream.stack.AnsCoder(np.frombuffer(words, "<u4").copy()) for words in written.words
    ]
    for front in range(80 + 30):
        lanes = [lane for lane in range(16) if 0 <= front - 2 * lane < 80]
        for k in range(64):
            if k in (3, 10, 21, 36):
                assert [coders[lane % streams].decode(stop_model) for lane in lanes] == [0] * len(lanes)
            read = [coders[lane % streams].decode(value_model) for lane in lanes]
            assert k == 0 or read == [symbols[lane, front - 2 * lane, k] for lane in lanes]
    assert all(coder.is_empty() for coder in coders)

    decoded, reader = np.zeros_like(values), WordReader(written)
    run_plane(decoded, fixed_predictor(values, log_sigma, shape), reader)
    reader.close()
    np.testing.assert_array_equal(decoded, values)
