"""Lot-sizing inequalities over the whole horizon of each recognised item."""
