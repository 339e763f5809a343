"""A small network for the app, and a client that asks as its page does."""

import json
from http.client import HTTPConnection
from urllib.parse import urlsplit

from tests.support.report import MARKUP

#: By hand: North costs 1,000 and South 1,500, and the plant is free. All 36,500 units have a
#: margin of 10, so each 1% of time down loses 3,650 a year.
TABLES = {
    "products": "product,margin\nkettle,10\n",
    "plants": "plant,name\nP,Porto\n",
    "dcs": "dc,name,fixed_cost,disruption_probability\nN,North,1000,0.1\nS,South,1500,0.01\n",
    "zones": 'zone,name\nA,Aachen\nB,"{}"\n'.format(MARKUP.replace('"', '""')),
    "demand": "zone,product,quantity\nA,kettle,21900\nB,kettle,14600\n",
    "measures": "measure,source,cost,disruption_probability\nFlood wall,dc:N,5000,0.05\n",
}


class Client:
    def __init__(self, address):
        self.address = urlsplit(address)

    def send(self, method, path, body=None, headers=None):
        """The status and the content. A path that starts with / does not get the key."""
        connection = HTTPConnection(self.address.hostname, self.address.port, timeout=60)
        if isinstance(body, dict):
            body, headers = (
                json.dumps(body),
                {"Content-Type": "application/json", **(headers or {})},
            )
        whole = path if path.startswith("/") else self.address.path + path
        connection.request(method, whole, body, headers or {})
        response = connection.getresponse()
        content = response.read()
        connection.close()
        is_json = response.getheader("Content-Type") == "application/json"
        return response.status, json.loads(content) if is_json else content

    def start(self, topic, about="given", tab="tab", **question):
        body = {"tab": tab, "topic": topic, "about": about, "question": question}
        return self.send("POST", "api/jobs", body)[1]["job"]

    def finish(self, job):
        while (news := self.send("GET", f"api/jobs/{job}?seen=99")[1])["state"] in (
            "waiting",
            "running",
        ):
            pass
        return news | self.send("GET", f"api/jobs/{job}")[1]

    def ask(self, topic, about="given", **question):
        """The parts of an answer, as one."""
        news = self.finish(self.start(topic, about, **question))
        assert news["state"] == "done", news["errors"]
        return {key: value for part in news["parts"] for key, value in part.items()}
