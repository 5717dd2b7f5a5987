"""The rows of a flock's state: one float32 array, with a column for each bird.

A block of birds thus loads straight into lanes. A vector takes three rows.
"""

POSITION, VELOCITY, SPEED, NEXT_VELOCITY, NEXT_SPEED = 0, 3, 6, 7, 10
#: Squared distances: to the nearest bird, and as far as the bird had to look in this step.
NEAREST, SIGHT = 11, 12
#: When the lists of candidates were made: their squared reach, and the position.
REACH, LISTED_AT = 13, 14
#: A row for each weight comes last.
WEIGHTS = 17
