"""The world of docs/designer/hazards.md, written from the layout alone.

It does not follow one train. It keeps, for each way from a signal, every place where a train may
be, and gives a place up only on evidence that no fault of ENV-5 to ENV-7 could forge. Every real
run lies within that set, so what is proved of the set holds of every train, of any length and
speed. The inputs stay unconstrained.
"""
