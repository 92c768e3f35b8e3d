"""The numbers of answers at which a learning curve is printed."""


def milestones(last: int) -> list[int]:
    """0, 1, 2, 5, 10, 20 and so on, ending with `last`."""
    round_numbers = (step * 10**power for power in range(len(str(last))) for step in (1, 2, 5))
    return sorted({0, last, *(number for number in round_numbers if number < last)})
