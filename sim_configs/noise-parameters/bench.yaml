# For real hardware, delete the next line and give your instruments' models and addresses.
simulation: simulation.yaml

backend: pyvisa-py        # or vendor, for an installed VISA library
instruments:
  vna:
    driver: keysight-pna
    model: N5222B
    address: TCPIP0::127.0.0.1::5025::SOCKET
  receiver:
    driver: rohde-schwarz-fsv
    model: FSV-30
    address: TCPIP0::127.0.0.1::5041::SOCKET
  tuner:
    driver: maury-mt986
    address: GPIB0::11::INSTR
    settle: 0 s           # a real tuner needs about 0.5 s

# noise source -> tuner -> device -> preamplifier and spectrum analyser
noise:
  receiver: receiver
  enr: enr.csv
  settle: 0 s             # a real noise source needs about 0.1 s
  tuner: tuner
  # Motor steps. On the simulated tuner, low, mid and high reflect about 0.25, 0.45 and 0.7.
  # The carriage's places are uneven, so that the phases do not bunch at any frequency.
  states:
    matched: {carriage: 100, probe1: 5000, probe2: 5000}
    low-1: {carriage: 9970, probe1: 1240, probe2: 5000}
    low-2: {carriage: 12110, probe1: 1240, probe2: 5000}
    low-3: {carriage: 14070, probe1: 1240, probe2: 5000}
    low-4: {carriage: 19520, probe1: 1240, probe2: 5000}
    mid-1: {carriage: 190, probe1: 970, probe2: 5000}
    mid-2: {carriage: 9400, probe1: 970, probe2: 5000}
    mid-3: {carriage: 11300, probe1: 970, probe2: 5000}
    mid-4: {carriage: 13300, probe1: 970, probe2: 5000}
    mid-5: {carriage: 15320, probe1: 970, probe2: 5000}
    mid-6: {carriage: 18060, probe1: 970, probe2: 5000}
    mid-7: {carriage: 19400, probe1: 970, probe2: 5000}
    high-1: {carriage: 1220, probe1: 700, probe2: 5000}
    high-2: {carriage: 2590, probe1: 700, probe2: 5000}
    high-3: {carriage: 16960, probe1: 700, probe2: 5000}
    high-4: {carriage: 19770, probe1: 700, probe2: 5000}
