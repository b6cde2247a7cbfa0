# A short plan. `drivermpc track --help` lists its keys. Rehearse it with:
#   drivermpc track first_day --rehearse car_7
format: 1
car: 7
cases:
  - name: together from the right
    virtual:
      - {from: right, turn: straight, arrives: 0.0}
  - name: three cars, one a bus
    turn: straight
    virtual:
      - {from: right, arrives: -1.0, length: 12, width: 2.55}
      - {from: left, arrives: 1.0, driver: {model: people}}
      - {from: oncoming, turn: left, arrives: 0.0, driver: {model: people}}
  - name: a driver who ignores the advice
    turn: straight
    virtual:
      - {from: left, arrives: 0.0, driver: {ignores_advice: true}}
  - name: a radio fails
    turn: straight
    virtual:
      - {from: right, arrives: -1.0, radio_fails_at: 3}
