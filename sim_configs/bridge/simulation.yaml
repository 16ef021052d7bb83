# A simulated resistive bridge, read by a vector voltmeter.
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

resources:
  TCPIP0::127.0.0.1::5031::SOCKET: {device: generator}
  TCPIP0::127.0.0.1::5032::SOCKET: {device: voltmeter}

physics:
  instruments:
    generator: N5183B
    voltmeter: {model: 8508A, ratio: b/a}
  # Each match and directivity is a limit that the part meets; "phases" draws other parts.
  test_set:
    layout: bridge
    bridge: {directivity: 24 dB, match: 22 dB}
    generator: {match: 12 dB, level_error: 0.5 dB}
    phases: 1
  # The same seed gives the same noise, connections and dial errors.
  seed: 1
  noise: true
  repeatability: true
  resolution: true
  # What each device of the plan really is: a Touchstone file, relative to this one.
  devices:
    dut: ../devices/antenna.s1p
