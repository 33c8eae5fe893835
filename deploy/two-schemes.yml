# Two schemes side by side, on two links with the same settings and seed.
services:
  sender-1:
    extends: {file: programs.yml, service: sender}
    command: [--to, "channel-1:5002", --scheme, "${RAINFADE_SCHEME_1:-plain}", -o, sender-1]
    networks: [uplink-1]
    depends_on:
      channel-1: {condition: service_healthy}

  channel-1:
    extends: {file: programs.yml, service: channel}
    command: [--to, "receiver-1:5004", --upstream, "sender-1:6000", --link, "${RAINFADE_LINK_1:-clean}", -o, channel-1]
    networks: [uplink-1, downlink-1]
    depends_on:
      receiver-1: {condition: service_healthy}

  receiver-1:
    extends: {file: programs.yml, service: receiver}
    command: [--feedback, "channel-1:6000", --link, "${RAINFADE_LINK_1:-clean}", -o, receiver-1]
    networks: [downlink-1]

  sender-2:
    extends: {file: programs.yml, service: sender}
    command: [--to, "channel-2:5002", --scheme, "${RAINFADE_SCHEME_2:-ecc-ifr}", -o, sender-2]
    networks: [uplink-2]
    depends_on:
      channel-2: {condition: service_healthy}

  channel-2:
    extends: {file: programs.yml, service: channel}
    command: [--to, "receiver-2:5004", --upstream, "sender-2:6000", --link, "${RAINFADE_LINK_1:-clean}", -o, channel-2]
    networks: [uplink-2, downlink-2]
    depends_on:
      receiver-2: {condition: service_healthy}

  receiver-2:
    extends: {file: programs.yml, service: receiver}
    command: [--feedback, "channel-2:6000", --link, "${RAINFADE_LINK_1:-clean}", -o, receiver-2]
    networks: [downlink-2]

  dashboard:
    extends: {file: programs.yml, service: dashboard}
    command: [--sender, "sender-1:6000", --channel, "channel-1:6000", --receiver, "receiver-1:6000"]
    networks: [uplink-1, downlink-1, outside]
    profiles: [dashboard]

  report:
    extends: {file: programs.yml, service: report}
    profiles: [report]

networks:
  uplink-1: {internal: true}
  downlink-1: {internal: true}
  uplink-2: {internal: true}
  downlink-2: {internal: true}
  outside: {}
