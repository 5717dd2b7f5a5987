"""The rows of the drones' float32 table, which has a column for each drone.

A vector takes two rows, x and y. A state takes four: a position, and then a velocity.
"""

STATE_ROWS = 4

#: The true state.
POSITION, VELOCITY = 0, 2
#: The state that the others hear by radio: old, and with an error.
HEARD_POSITION, HEARD_VELOCITY = 4, 6
#: The error in the state that a drone measures of itself, and in the one that others hear of it.
OWN_ERROR, HEARD_ERROR = 8, 12
#: From the first row of a state, or of an error, to its velocity.
TO_VELOCITY = 2
#: The velocity that the control rules last asked for.
COMMAND = 16
#: The way flown since the last refresh. Single steps would be too small to add to a far position.
TRAVEL = 18

ROWS = 20
