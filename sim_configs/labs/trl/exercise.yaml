title: Two reflectometers and TRL
number: 5
example: two-reflectometers
plan: {sweep: {points: 31}, kit: kit.yaml, method: trl}
devices:
  dut:
    - {element: line, impedance: 50 ohm, delay: 30 .. 300 ps}
    - {element: shunt, c: 1.5 .. 4 pF}
    - {element: series, r: 10 .. 50 ohm, l: 2 .. 8 nH}
diagram:
  rows:
    - [switch to port 1, generator, switch to port 2]
    - [reflectometer 1, device, reflectometer 2]
    - [~, selector and voltmeter]
  arrows:
    - [generator, switch to port 1, forward]
    - [generator, switch to port 2, reverse]
    - [switch to port 1, reflectometer 1]
    - [switch to port 2, reflectometer 2]
    - [reflectometer 1, device, port 1]
    - [reflectometer 2, device, port 2]
    - [reflectometer 1, selector and voltmeter, "a1, b1"]
    - [reflectometer 2, selector and voltmeter, "a2, b2"]
questions:
  - name: insertion_loss
    ask: What is the device's insertion loss at 1 GHz?
    quantity: s21
    form: loss
    at: 1 GHz
    tolerance: 0.1 dB
  - name: s21_phase
    ask: What is the phase of S21 at 1 GHz?
    quantity: s21
    form: phase
    at: 1 GHz
    tolerance: 1 deg
  - name: s11
    ask: What is the magnitude of S11 at 1.5 GHz?
    quantity: s11
    form: magnitude
    at: 1.5 GHz
    tolerance: 0.012
  - name: s22
    ask: What is the magnitude of S22 at 1.5 GHz?
    quantity: s22
    form: magnitude
    at: 1.5 GHz
    tolerance: 0.012
