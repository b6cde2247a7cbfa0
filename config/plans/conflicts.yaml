# Each conflict of the built-in junction, with a virtual car that comes early, at the same time, and late.
# Rehearse it with: drivermpc track conflicts --rehearse car_7
format: 1
car: 7
cases:
  - {name: straight / right goes straight / early, turn: straight, virtual: [{from: right, turn: straight, arrives: -1.5}]}
  - {name: straight / right goes straight / equal, turn: straight, virtual: [{from: right, turn: straight, arrives: 0}]}
  - {name: straight / right goes straight / late, turn: straight, virtual: [{from: right, turn: straight, arrives: 1.5}]}

  - {name: straight / left goes straight / early, turn: straight, virtual: [{from: left, turn: straight, arrives: -1.5}]}
  - {name: straight / left goes straight / equal, turn: straight, virtual: [{from: left, turn: straight, arrives: 0}]}
  - {name: straight / left goes straight / late, turn: straight, virtual: [{from: left, turn: straight, arrives: 1.5}]}

  - {name: straight / right goes right / early, turn: straight, virtual: [{from: right, turn: right, arrives: -1.5}]}
  - {name: straight / right goes right / equal, turn: straight, virtual: [{from: right, turn: right, arrives: 0}]}
  - {name: straight / right goes right / late, turn: straight, virtual: [{from: right, turn: right, arrives: 1.5}]}

  - {name: straight / right goes left / early, turn: straight, virtual: [{from: right, turn: left, arrives: -1.5}]}
  - {name: straight / right goes left / equal, turn: straight, virtual: [{from: right, turn: left, arrives: 0}]}
  - {name: straight / right goes left / late, turn: straight, virtual: [{from: right, turn: left, arrives: 1.5}]}

  - {name: straight / left goes left / early, turn: straight, virtual: [{from: left, turn: left, arrives: -1.5}]}
  - {name: straight / left goes left / equal, turn: straight, virtual: [{from: left, turn: left, arrives: 0}]}
  - {name: straight / left goes left / late, turn: straight, virtual: [{from: left, turn: left, arrives: 1.5}]}

  - {name: straight / oncoming goes left / early, turn: straight, virtual: [{from: oncoming, turn: left, arrives: -1.5}]}
  - {name: straight / oncoming goes left / equal, turn: straight, virtual: [{from: oncoming, turn: left, arrives: 0}]}
  - {name: straight / oncoming goes left / late, turn: straight, virtual: [{from: oncoming, turn: left, arrives: 1.5}]}

  - {name: left / oncoming goes straight / early, turn: left, virtual: [{from: oncoming, turn: straight, arrives: -1.5}]}
  - {name: left / oncoming goes straight / equal, turn: left, virtual: [{from: oncoming, turn: straight, arrives: 0}]}
  - {name: left / oncoming goes straight / late, turn: left, virtual: [{from: oncoming, turn: straight, arrives: 1.5}]}

  - {name: left / oncoming goes right / early, turn: left, virtual: [{from: oncoming, turn: right, arrives: -1.5}]}
  - {name: left / oncoming goes right / equal, turn: left, virtual: [{from: oncoming, turn: right, arrives: 0}]}
  - {name: left / oncoming goes right / late, turn: left, virtual: [{from: oncoming, turn: right, arrives: 1.5}]}

  - {name: left / oncoming goes left / early, turn: left, virtual: [{from: oncoming, turn: left, arrives: -1.5}]}
  - {name: left / oncoming goes left / equal, turn: left, virtual: [{from: oncoming, turn: left, arrives: 0}]}
  - {name: left / oncoming goes left / late, turn: left, virtual: [{from: oncoming, turn: left, arrives: 1.5}]}

  - {name: left / right goes straight / early, turn: left, virtual: [{from: right, turn: straight, arrives: -1.5}]}
  - {name: left / right goes straight / equal, turn: left, virtual: [{from: right, turn: straight, arrives: 0}]}
  - {name: left / right goes straight / late, turn: left, virtual: [{from: right, turn: straight, arrives: 1.5}]}

  - {name: left / right goes left / early, turn: left, virtual: [{from: right, turn: left, arrives: -1.5}]}
  - {name: left / right goes left / equal, turn: left, virtual: [{from: right, turn: left, arrives: 0}]}
  - {name: left / right goes left / late, turn: left, virtual: [{from: right, turn: left, arrives: 1.5}]}

  - {name: left / left goes straight / early, turn: left, virtual: [{from: left, turn: straight, arrives: -1.5}]}
  - {name: left / left goes straight / equal, turn: left, virtual: [{from: left, turn: straight, arrives: 0}]}
  - {name: left / left goes straight / late, turn: left, virtual: [{from: left, turn: straight, arrives: 1.5}]}

  - {name: left / left goes left / early, turn: left, virtual: [{from: left, turn: left, arrives: -1.5}]}
  - {name: left / left goes left / equal, turn: left, virtual: [{from: left, turn: left, arrives: 0}]}
  - {name: left / left goes left / late, turn: left, virtual: [{from: left, turn: left, arrives: 1.5}]}

  - {name: right / left goes straight / early, turn: right, virtual: [{from: left, turn: straight, arrives: -1.5}]}
  - {name: right / left goes straight / equal, turn: right, virtual: [{from: left, turn: straight, arrives: 0}]}
  - {name: right / left goes straight / late, turn: right, virtual: [{from: left, turn: straight, arrives: 1.5}]}

  - {name: right / oncoming goes left / early, turn: right, virtual: [{from: oncoming, turn: left, arrives: -1.5}]}
  - {name: right / oncoming goes left / equal, turn: right, virtual: [{from: oncoming, turn: left, arrives: 0}]}
  - {name: right / oncoming goes left / late, turn: right, virtual: [{from: oncoming, turn: left, arrives: 1.5}]}

  - {name: straight / slow car ahead, turn: straight, virtual: [{from: ahead, turn: straight, speed: 11, arrives: -1.5}]}
  - {name: left / slow car ahead, turn: left, virtual: [{from: ahead, turn: left, speed: 11, arrives: -1.5}]}
  - {name: right / slow car ahead, turn: right, virtual: [{from: ahead, turn: right, speed: 11, arrives: -1.5}]}
