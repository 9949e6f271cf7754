from tests.fuzz.samples import run_case


def test_the_first_cases_come_back_and_their_mutations_are_mostly_noticed():
    outcomes = [run_case(number) for number in range(60)]
    assert sum("Damaged" in outcome for outcome in outcomes) > 45
