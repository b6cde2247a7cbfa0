format: 1
id: 1
turn: right
to: null
from: null
