"""Users' hardware files: throttle tables, launch tables and EMTG's option files.

A reader turns a file into the settings of one thruster or vehicle, which the run then keeps.
"""
