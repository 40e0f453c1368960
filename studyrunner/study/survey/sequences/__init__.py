"""route.flybys=auto: a survey whose candidates are sequences of flybys.

candidates   which sequences there are, and a lower bound on the cost of each
windows      the study's dates, cut into windows of launch date and flight time
plan         what is checked and looked up beforehand
search       one round: the best flight of each of many sequences, each inside a window
funnel       the stages, from the bound to the finalists
front        the best flight for each limit on the flight time
runner       the tables and the summary
"""
