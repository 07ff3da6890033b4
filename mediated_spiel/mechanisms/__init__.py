"""Standard auctions, and the audit, table and plot of any mechanism given as a policy."""

from mediated_spiel.mechanisms.audit import Audit, audit_mechanism
from mediated_spiel.mechanisms.baselines import first_price_auction, second_price_auction
from mediated_spiel.mechanisms.deviation import Deviation
from mediated_spiel.mechanisms.plot import plot_audits
from mediated_spiel.mechanisms.views import giveaway_rate, mechanism_table

__all__ = [
    "Audit",
    "Deviation",
    "audit_mechanism",
    "first_price_auction",
    "giveaway_rate",
    "mechanism_table",
    "plot_audits",
    "second_price_auction",
]
