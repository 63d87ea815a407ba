"""What learned rates can report, whether they were fitted or sampled.

rates         `Learned`: intervals, rate ratios, transition probabilities and mean stays
tables        the pandas tables that hold those figures
prevalence    the share of subjects in each state over time: as observed, and as the rates predict

May import: parameters, subjects.
"""

from ctbn_explorer.learning.learned.rates import Learned

__all__ = ["Learned"]
