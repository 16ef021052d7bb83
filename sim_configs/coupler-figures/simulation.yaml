# A simulated generator and power meter, with a coupler to be measured between them.
# Open it as "simulation.yaml@zweitor". Stock pyvisa-sim ("@sim") opens it too, but skips the
# physics and so answers only the dialogues below.
spec: "1.1"

devices:
  generator:
    eom: {TCPIP SOCKET: {q: "\n", r: "\n"}}
    dialogues: [{q: "*IDN?", r: "Agilent Technologies, N5183B, SIMULATED, B.01.86"}]
  meter:
    eom: {TCPIP SOCKET: {q: "\n", r: "\n"}}
    dialogues: [{q: "*IDN?", r: "ROHDE&SCHWARZ,NRP18S,SIMULATED,02.50"}]

resources:
  TCPIP0::127.0.0.1::5031::SOCKET: {device: generator}
  TCPIP0::127.0.0.1::5033::SOCKET: {device: meter}

physics:
  instruments:
    generator: N5183B
    meter: NRP
  # Each match and directivity is a limit that the part meets; "phases" draws other parts.
  test_set:
    layout: direct
    generator: {match: 12 dB, level_error: 0.5 dB}
    detector_match: 24 dB
    phases: 1
  # The same seed gives the same noise, connections and dial errors.
  seed: 1
  noise: true
  repeatability: true
  resolution: true
  # What each device of the plan really is: a Touchstone file, relative to this one.
  devices:
    dut: ../devices/coupler.s4p
