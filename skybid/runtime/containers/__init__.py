"""A fleet under docker compose."""

USER_ID = 10001  # The image's user and group.
BUS_PORT = 5555
BUS_ADDRESS = f"bus:{BUS_PORT}"
DNS_OPTIONS = ("timeout:1", "attempts:1")  # The defaults let a look-up hang for 10 s.
RUN_NAME = "compose"
# Inside the containers:
RUNS = "/runs"
TICKETS = "/tickets"  # A folder for each participant, which mounts only its own.
INPUTS = "/inputs"
UP_MARK = ".up"  # In RUNS. Only `docker compose up` starts the service that touches it.
