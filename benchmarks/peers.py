"""Queues with a mean service time of 1, as each peer's own documentation would model them.

Each function serves about `jobs` jobs. Those for M/M/c return the mean response time.
"""

import random
from functools import cache

import cimba
import ciw
import simpy


def with_cimba(servers, load, jobs, seed):
    """Cimba's quickest idiom: a counter for the queue, so it keeps nothing about single jobs."""
    rate = load * servers
    model = _cimba_model(servers, rate)()
    window = cimba.Window(warmup=0, duration=jobs / rate)
    results = cimba.Experiment(model, replications=1, window=window, seed=seed).run(workers=1)
    return (
        float(cimba.analysis.summary(results[model].mean_queue).mean[0]) / rate + 1
    )  # by Little's law


@cache  # Cimba compiles each class once
def _cimba_model(servers, rate):
    class Queue(cimba.Model):
        gap: cimba.Input[float] = cimba.inputs.dist.exponential(mean=1 / rate)
        size: cimba.Input[float] = cimba.inputs.dist.exponential(mean=1)
        waiting: cimba.Container
        mean_queue: cimba.Output[float]

        @cimba.process
        def source(self):
            while True:
                cimba.hold(self.gap.next())
                self.waiting.put(1)

        @cimba.process(copies=servers)
        def server(self):
            while True:
                self.waiting.get(1)
                cimba.hold(self.size.next())

        @cimba.on_end
        def measure(self):
            self.mean_queue = self.waiting.mean_level()

    return Queue


def cimba_in_a_row(load, jobs, seed):
    """Three single servers in a row, with counters for their queues."""
    model = _cimba_row(load)()
    window = cimba.Window(warmup=0, duration=jobs / load)
    results = cimba.Experiment(model, replications=1, window=window, seed=seed).run(workers=1)
    return float(cimba.analysis.summary(results[model].mean_queue).mean[0]) / load + 3


@cache
def _cimba_row(rate):
    class Row(cimba.Model):
        gap: cimba.Input[float] = cimba.inputs.dist.exponential(mean=1 / rate)
        size: cimba.Input[float] = cimba.inputs.dist.exponential(mean=1)
        first: cimba.Container
        second: cimba.Container
        third: cimba.Container
        mean_queue: cimba.Output[float]

        @cimba.process
        def source(self):
            while True:
                cimba.hold(self.gap.next())
                self.first.put(1)

        @cimba.process
        def serve_first(self):
            while True:
                self.first.get(1)
                cimba.hold(self.size.next())
                self.second.put(1)

        @cimba.process
        def serve_second(self):
            while True:
                self.second.get(1)
                cimba.hold(self.size.next())
                self.third.put(1)

        @cimba.process
        def serve_third(self):
            while True:
                self.third.get(1)
                cimba.hold(self.size.next())

        @cimba.on_end
        def measure(self):
            self.mean_queue = (
                self.first.mean_level() + self.second.mean_level() + self.third.mean_level()
            )

    return Row


def with_simpy(servers, load, jobs, seed):
    draw, environment = random.Random(seed), simpy.Environment()
    pool = simpy.Resource(environment, servers)
    responses = []

    def job():
        arrival = environment.now
        with pool.request() as turn:
            yield turn
            yield environment.timeout(draw.expovariate(1))
        responses.append(environment.now - arrival)

    def source():
        for _ in range(jobs):
            yield environment.timeout(draw.expovariate(load * servers))
            environment.process(job())

    environment.process(source())
    environment.run()
    return sum(responses) / len(responses)


def with_ciw(servers, load, jobs, seed):
    records = _ciw_records(
        jobs,
        seed,
        arrival_distributions=[ciw.dists.Exponential(load * servers)],
        service_distributions=[ciw.dists.Exponential(1)],
        number_of_servers=[servers],
    )
    return sum(record.exit_date - record.arrival_date for record in records) / len(records)


def ciw_in_a_row(load, jobs, seed):
    records = _ciw_records(
        jobs,
        seed,
        arrival_distributions=[ciw.dists.Exponential(load), None, None],
        service_distributions=[ciw.dists.Exponential(1) for _ in range(3)],
        routing=[[0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [0.0, 0.0, 0.0]],
        number_of_servers=[1, 1, 1],
    )
    return 3 * sum(record.exit_date - record.arrival_date for record in records) / len(records)


def ciw_with_patience(servers, rate, patience, jobs, seed):
    """Returns the share that gave up, and the mean wait of the rest."""
    records = _ciw_records(
        jobs,
        seed,
        arrival_distributions=[ciw.dists.Exponential(rate)],
        service_distributions=[ciw.dists.Exponential(1)],
        reneging_time_distributions=[ciw.dists.Exponential(1 / patience)],
        number_of_servers=[servers],
    )
    waits = [record.waiting_time for record in records if record.record_type == "service"]
    return 1 - len(waits) / len(records), sum(waits) / len(waits)


def ciw_with_priorities(rates, jobs, seed):
    """One server. Returns each class's mean wait, from the highest."""
    records = _ciw_records(
        jobs,
        seed,
        arrival_distributions={name: [ciw.dists.Exponential(x)] for name, x in rates.items()},
        service_distributions={name: [ciw.dists.Exponential(1)] for name in rates},
        priority_classes={name: rank for rank, name in enumerate(rates)},
        number_of_servers=[1],
    )
    waits = ([one.waiting_time for one in records if one.customer_class == x] for x in rates)
    return [sum(own) / len(own) for own in waits]


def _ciw_records(jobs, seed, **network):
    ciw.seed(seed)
    simulation = ciw.Simulation(ciw.create_network(**network))
    simulation.simulate_until_max_customers(jobs, method="Arrive")
    return simulation.get_all_records()
