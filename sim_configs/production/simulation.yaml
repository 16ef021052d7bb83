# A simulated Keysight PNA with one device to measure.
# Open it as "simulation.yaml@zweitor". Stock pyvisa-sim ("@sim") opens it too, but skips the
# physics and so answers only the dialogue below.
spec: "1.1"

devices:
  vna:
    eom:
      TCPIP SOCKET: {q: "\n", r: "\n"}
    dialogues:
      - q: "*IDN?"
        r: "Keysight Technologies,N5222B,SIMULATED,A.17.20.07"

resources:
  TCPIP0::127.0.0.1::5025::SOCKET:
    device: vna

physics:
  instruments:
    vna: N5222B
  # The same seed gives the same noise and the same connections.
  seed: 1
  noise: true
  repeatability: true
  resolution: true
  # What each device of the plan really is: a Touchstone file, relative to this one.
  devices:
    dut: ../devices/filter-with-isolator.s2p
  # Any other name is a specimen of dut, whose loss and match scatter by this share.
  spread: 0.012
  # To see a wrong connection caught, let the simulated hand err once:
  # mistakes:
  #   - {asked: open, port: 1, connects: short}
