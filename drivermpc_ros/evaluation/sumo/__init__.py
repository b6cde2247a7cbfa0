"""The same traffic under SUMO's junction rules."""
