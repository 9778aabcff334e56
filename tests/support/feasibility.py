"""An infeasible result has a value too, which must not pass for a good one."""


def feasible(result):
    """Returns the result of a search, and fails the test if it found no feasible point."""
    assert result.success, result.message
    return result
