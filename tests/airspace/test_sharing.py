from airspace.obstacles import Obstacles


def test_a_uav_that_asks_during_another_s_search_gets_the_true_length(monkeypatch):
    wall = Obstacles([(0, y) for y in range(-3, 4)])
    search, meanwhile = wall._detour_costs, []

    def interrupted(cell, others):
        monkeypatch.setattr(wall, "_detour_costs", search)
        meanwhile.append(wall.length((-1, 0), (1, 0)))
        return search(cell, others)

    monkeypatch.setattr(wall, "_detour_costs", interrupted)
    assert [wall.length((-1, 0), (1, 0))] == meanwhile == [10]
