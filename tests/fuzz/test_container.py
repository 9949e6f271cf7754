from tests.fuzz.container import run_case


def test_mutated_files_with_good_checksums_decode_or_fail_cleanly():
    assert {run_case(number) for number in range(400)} == {
        "decoded",
        "Damaged",
        "Unsupported",
        "LimitExceeded",
    }
