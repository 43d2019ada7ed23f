"""How the reader says that it cannot go on without being told something."""

from collections.abc import Sequence

from mortdash.errors import InputError


class Question(InputError):
    """An error that the user can settle with a correction.

    That is `setting`, for the table of that name. `choices` are the answers, where they are few.
    """

    def __init__(
        self, problem: str, table: str = "", setting: str = "", example: str = "", choices: Sequence[str] = ()
    ) -> None:
        how = f' (As a correction: "{table}:{setting}={example or choices[0]}".)' if table else ""
        super().__init__(problem + how)
        self.problem, self.table, self.setting, self.choices = problem, table, setting, tuple(choices)
        self.example = example


class Doubt(Question):
    """A question whose `proposals` are tried before anyone is asked. `fact` is what was found, `ask` the request."""

    def __init__(
        self, fact: str, ask: str = "", table: str = "", setting: str = "", proposals: Sequence[str] = ()
    ) -> None:
        super().__init__(f"{fact} {ask}", table, setting, choices=proposals)
        self.fact, self.ask = fact, ask


class Unstated(Doubt):
    """A doubt about something that the file does not say.

    Where only one proposal gives credible figures, that one is taken.
    """


class Unconfirmed(Unstated):
    """A doubt that the user must always settle.

    The figures can rule proposals out, but a wrong one would cost too much for any to be taken unasked.
    """


class Implausible(Doubt):
    """A doubt raised where the figures contradict what the file says.

    A proposal that mends them is advised, and never taken unasked.
    """


class Mismatch(Question):
    """A question raised where the figures do not belong together.

    The user may vouch for them, but no reading of the reader's own may.
    """


class Incomplete(InputError):
    """An error raised where the files are sound, but another is needed."""
