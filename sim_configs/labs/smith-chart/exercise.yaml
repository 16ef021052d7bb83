title: Lines, reflection and the Smith chart
number: 1
example: vna-solt
plan: {sweep: {points: 61}, method: sol, isolation: null}
devices:
  termination:
    - {element: load, r: 14 .. 32 ohm, l: 2 .. 6 nH}
  termination on line:
    - {element: line, impedance: 50 ohm, delay: 120 .. 230 ps}
    - termination
diagram:
  rows: [[network analyser, test cable, 50 ohm line, termination]]
  arrows:
    - [network analyser, test cable]
    - [test cable, 50 ohm line, port 1]
    - [50 ohm line, termination]
questions:
  - name: return_loss
    ask: What is the return loss of the termination at 1 GHz?
    quantity: s11
    form: loss
    device: termination
    at: 1 GHz
    tolerance: 0.1 dB
  - name: swr
    ask: What standing wave ratio does it cause at 1 GHz?
    quantity: s11
    form: swr
    device: termination
    at: 1 GHz
    tolerance: 0.06
  - name: resistance
    ask: What is the real part of its impedance at 1 GHz?
    quantity: s11
    form: resistance
    device: termination
    at: 1 GHz
    tolerance: 0.5 ohm
  - name: reactance
    ask: What is the imaginary part of its impedance at 1 GHz?
    quantity: s11
    form: reactance
    device: termination
    at: 1 GHz
    tolerance: 0.5 ohm
  - name: phase_on_line
    ask: What is the phase of the reflection of the termination on the line, at 1 GHz?
    quantity: s11
    form: phase
    device: termination on line
    at: 1 GHz
    tolerance: 1 deg
