from tests.fuzz.jpeg import run_case


def test_mutated_files_come_back_and_mutated_recipes_fail_cleanly():
    outcomes = {run_case(number) for number in range(300)}
    assert {"file: modelled", "recipe: Damaged", "recipe: Unsupported"} <= outcomes
