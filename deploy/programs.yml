# The services that the experiments extend. deploy/run sets the variables.
#
# Folders keep their paths inside the containers, so the settings that a run leaves are good on the
# host too. Every program serves gRPC on port 6000.
x-program: &program
  image: ${RAINFADE_IMAGE:-rainfade}
  user: ${RAINFADE_USER:?start this with deploy/run}
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  environment: [RAINFADE_TOKEN, RAINFADE_KEY]
  working_dir: ${RAINFADE_OUTPUT}
  volumes:
    - {type: bind, source: "${RAINFADE_INPUT}", target: "${RAINFADE_INPUT}", read_only: true}
    - {type: bind, source: "${RAINFADE_CONFIG_FOLDER}", target: "${RAINFADE_CONFIG_FOLDER}", read_only: true}
    - {type: bind, source: "${RAINFADE_OUTPUT}", target: "${RAINFADE_OUTPUT}"}

services:
  sender:
    <<: *program
    entrypoint: [rainfade-sender, --input, "${RAINFADE_INPUT}", --control, "0.0.0.0:6000", --wait,
                 --config, "${RAINFADE_CONFIG}", --config, setup/arguments.toml]

  channel:
    <<: *program
    entrypoint: [rainfade-channel, --listen, "0.0.0.0:5002", --control, "0.0.0.0:6000",
                 --config, "${RAINFADE_CONFIG}", --config, setup/arguments.toml]

  receiver:
    <<: *program
    entrypoint: [rainfade-receiver, --listen, "0.0.0.0:5004", --control, "0.0.0.0:6000",
                 --config, "${RAINFADE_CONFIG}", --config, setup/arguments.toml]

  dashboard:
    <<: *program
    healthcheck: {disable: true}
    entrypoint: [rainfade, dashboard, --listen, "0.0.0.0:8080"]
    ports: ["${RAINFADE_DASHBOARD:-127.0.0.1:8080}:8080"]

  report:
    <<: *program
    network_mode: none
    healthcheck: {disable: true}
    entrypoint: [rainfade]
    command: [report, ., --output, report.html]
