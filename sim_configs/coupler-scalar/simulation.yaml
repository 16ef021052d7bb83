# A simulated pair of directional couplers, read by three power meters.
# Open it as "simulation.yaml@zweitor". Stock pyvisa-sim ("@sim") opens it too, but skips the
# physics and so answers only the dialogues below.
spec: "1.1"

devices:
  generator:
    eom: {TCPIP SOCKET: {q: "\n", r: "\n"}}
    dialogues: [{q: "*IDN?", r: "Rohde&Schwarz,SMB100A,1406.6000k03/SIMULATED,3.20.390.24"}]
  forward_meter:
    eom: {TCPIP SOCKET: {q: "\n", r: "\n"}}
    dialogues: [{q: "*IDN?", r: "Agilent Technologies,U2000A,SIMULATED,A1.03.05"}]
  reverse_meter:
    eom: {TCPIP SOCKET: {q: "\n", r: "\n"}}
    dialogues: [{q: "*IDN?", r: "ROHDE&SCHWARZ,NRP18S,SIMULATED,02.50"}]
  meter:
    eom: {TCPIP SOCKET: {q: "\n", r: "\n"}}
    dialogues: [{q: "*IDN?", r: "Agilent Technologies,E4419B,SIMULATED,A2.09.01"}]

resources:
  TCPIP0::127.0.0.1::5031::SOCKET: {device: generator}
  TCPIP0::127.0.0.1::5038::SOCKET: {device: forward_meter}
  TCPIP0::127.0.0.1::5039::SOCKET: {device: reverse_meter}
  TCPIP0::127.0.0.1::5033::SOCKET: {device: meter}

physics:
  instruments:
    generator: SMB100A
    forward_meter: {model: U2000, input: forward}
    reverse_meter: {model: NRP, input: reverse}
    meter: {model: E4419B, input: transmission}
  # Each match and directivity is a limit that the part meets; "phases" draws other parts.
  test_set:
    layout: coupler
    arrangement: pair
    detector: power
    coupler: {coupling: 20 dB, directivity: 30 dB, match: 28 dB, loss: 0.4 dB}
    cable: {delay: 0.6 ns, loss: 0.15 dB}
    detector_match: 24 dB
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
