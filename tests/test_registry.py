import subprocess
import sys

import dctcodec
from dctcodec.registry import MODEL_BY_NAME, MODELS


def test_ids_keep_their_names_and_the_newest_of_each_is_written():
    names = ["paper", "standard", "max", "paper", "fast", "standard", "max"]
    assert [(model.id, model.name) for model in MODELS] == list(enumerate(names, 1))
    assert {name: model.id for name, model in MODEL_BY_NAME.items()} == {
        "paper": 4,
        "fast": 5,
        "standard": 6,
        "max": 7,
    }


def test_decoding_a_new_file_loads_neither_the_old_coder_nor_constriction(tmp_path, photo):
    (tmp_path / "a.dct").write_bytes(dctcodec.encode(photo))
    program = "import dctcodec, sys; dctcodec.decode(open('a.dct', 'rb').read()); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, text=True).split()
    assert "dctcodec.entropy.reader" in loaded
    assert not {"dctcodec.legacy", "constriction"} & set(loaded)
