from tests.fuzz.coefficients import run_case


def test_the_first_cases_come_back_and_their_mutations_are_mostly_noticed():
    outcomes = [run_case(number) for number in range(40)]
    assert sum("Damaged" in outcome for outcome in outcomes) > 30
