"""Who sends the requests, and what they do when an attempt fails."""

from reference.records import JOB_ARRIVES, NEVER, TIMES_OUT, Attempt, Request, exact


class Clients:
    """The requests of a log. Those of one user in `user_names` follow one another."""

    def __init__(self, network, classes, timeout=NEVER, retries=0, backoff=0, backoff_factor=1):
        self.network, self.classes, self.retries = network, classes, retries
        self.timeout, self.backoff, self.factor = map(exact, (timeout, backoff, backoff_factor))
        self.requests, self.due, self.awaited = [], {}, []

    def replay(self, arrivals, durations, user_names):
        logged_end = {}
        for number, (arrival, user) in enumerate(zip(arrivals, user_names, strict=True)):
            request = Request(number, self.classes[number], user=user)
            self.requests.append(request)
            if user is not None and user in logged_end:
                request.pause = max(0, exact(arrival) - logged_end[user])
            else:
                self.due[request] = exact(arrival)
            logged_end[user] = exact(arrival) + exact(durations[number])

    def are_done(self):
        return not self.due and not self.awaited

    def events(self):
        for request, time in self.due.items():
            turn = request.number, len(request.attempts), -1
            yield time, JOB_ARRIVES, turn, self.send, request
        for attempt in self.awaited:
            turn = attempt.request.number
            yield attempt.sent + self.timeout, TIMES_OUT, turn, self.times_out, attempt

    def send(self, request):
        self.due.pop(request, None)
        now = self.network.now
        if not request.attempts:
            request.arrival = now
        attempt = Attempt(request, len(request.attempts), now)
        request.attempts.append(attempt)
        self.awaited.append(attempt)
        self.network.enters(attempt)

    def times_out(self, attempt):
        attempt.timed_out = True
        self.hear(attempt, "timed_out")

    def hear(self, attempt, outcome, wait=0):
        self.awaited.remove(attempt)
        request, now = attempt.request, self.network.now
        if outcome != "completed" and attempt.number < self.retries:
            self.due[request] = now + self.backoff * self.factor**attempt.number
            return
        request.outcome = outcome
        if outcome == "completed":
            request.departure, request.wait = now, attempt.sent - request.arrival + wait
        self.go_on(request)

    def go_on(self, ended):
        later = [one for one in self.requests[ended.number + 1 :] if one.user == ended.user]
        if ended.user is not None and later:
            self.due[later[0]] = self.network.now + later[0].pause


class ClosedLoop(Clients):
    """Users who think for a fixed time. They stop once there is a request for each class given."""

    def populate(self, users, think):
        self.think = exact(think)
        self.thinking = dict.fromkeys(range(users), self.network.start + self.think)

    def are_done(self):
        return super().are_done() and len(self.requests) == len(self.classes)

    def events(self):
        yield from super().events()
        if len(self.requests) < len(self.classes):
            for user, time in self.thinking.items():
                yield time, JOB_ARRIVES, (NEVER, user), self.ask, user

    def ask(self, user):
        del self.thinking[user]
        number = len(self.requests)
        self.requests.append(Request(number, self.classes[number], user=user))
        self.send(self.requests[-1])

    def go_on(self, ended):
        self.thinking[ended.user] = self.network.now + self.think
