from concurrent.futures import ThreadPoolExecutor

from protocol.bus.keys import Keyring, new_ticket


def test_all_who_ask_for_a_ticket_at_once_get_the_one_that_the_bus_knows(tmp_path):
    Keyring(tmp_path).keep(new_ticket("bus", "tcp://127.0.0.1:1"))
    with ThreadPoolExecutor(4) as pool:
        for name in (f"uav-{number}" for number in range(1, 30)):
            (ticket,) = set(pool.map(lambda name: Keyring(tmp_path).issue(name), [name] * 4))
            assert Keyring(tmp_path).name_of(ticket.public_key) == name
