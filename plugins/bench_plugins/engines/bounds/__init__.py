"""Lower bounds on the fleet from cliques, energetic reasoning and bin packing.

Section numbers are those of Afifi, Guibadj and Moukrim (2014).
"""
