# A simulated dual directional coupler, read by a vector voltmeter.
# Open it as "simulation.yaml@zweitor". Stock pyvisa-sim ("@sim") opens it too, but skips the
# physics and so answers only the dialogues below.
spec: "1.1"

devices:
  generator:
    eom: {TCPIP SOCKET: {q: "\n", r: "\n"}}
    dialogues: [{q: "*IDN?", r: "Agilent Technologies, N5183B, SIMULATED, B.01.86"}]
  voltmeter:
    eom: {TCPIP SOCKET: {q: "\n", r: "\n"}}
    dialogues: [{q: "*IDN?", r: "HEWLETT-PACKARD,8508A-050,SIMULATED,REV 2944"}]
  switch:
    eom: {TCPIP SOCKET: {q: "\n", r: "\n"}}
    dialogues: [{q: "*IDN?", r: "Agilent Technologies,11713B,SIMULATED,1.00"}]

resources:
  TCPIP0::127.0.0.1::5031::SOCKET: {device: generator}
  TCPIP0::127.0.0.1::5032::SOCKET: {device: voltmeter}
  TCPIP0::127.0.0.1::5034::SOCKET: {device: switch}

physics:
  instruments:
    generator: N5183B
    voltmeter: {model: 8508A, ratio: b/a}
    switch:
      model: 11713B
      paths: {reflection: {109: 0}, transmission: {109: 1}}
  # Each match and directivity is a limit that the part meets; "phases" draws other parts.
  test_set:
    layout: coupler
    arrangement: dual
    coupler: {coupling: 16 dB, directivity: 24 dB, match: 25 dB, loss: 0.7 dB}
    detector_match: 30 dB
    generator: {match: 12 dB, level_error: 0.5 dB}
    phases: 1
  # The same seed gives the same noise, connections and dial errors.
  seed: 1
  noise: true
  repeatability: true
  resolution: true
  # What each device of the plan really is: a Touchstone file, relative to this one.
  devices:
    dut: ../devices/filter-with-isolator.s2p
