"""What can end a job early."""


class Problem(Exception):
    """Something that the user can put right. The text is shown as it is."""


class EngineMissing(Problem):
    """Setting up the engine will put it right."""


class Cancelled(Exception):
    pass
