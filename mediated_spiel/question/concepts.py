"""The equilibrium concepts, each a row of answers that every layer reads."""

from typing import NamedTuple


class Rules(NamedTuple):
    """What a deviator may do, and what the mediator remembers.

    Attributes:
      leave_at_start: the deviator may go out before the game starts.
      leave_at_turn: the deviator may go out at an own turn, before the recommendation.
      disobey: the deviator may hear a recommendation and play another action.
      lie: the deviator may misreport, and stays in after disobeying.
      remembers: recommendations may depend on the transcript, not just on the mover's report.
      seated: there is no protocol, because a seat of the base game is the mediator.
    """

    leave_at_start: bool = False
    leave_at_turn: bool = False
    disobey: bool = False
    lie: bool = False
    remembers: bool = False
    seated: bool = False

    @property
    def correlated(self) -> bool:
        """Whether the mediator draws one pure plan for all information sets before play."""
        return not (self.remembers or self.seated)


CONCEPTS = {
    "nfcce": Rules(leave_at_start=True),
    "efcce": Rules(leave_at_turn=True),
    "efce": Rules(disobey=True),
    "comm": Rules(leave_at_turn=True, disobey=True, lie=True, remembers=True),
    "nfccert": Rules(leave_at_start=True, remembers=True),
    "ccert": Rules(leave_at_turn=True, remembers=True),
    "cert": Rules(leave_at_turn=True, disobey=True, remembers=True),
    "mechanism": Rules(seated=True),
}
