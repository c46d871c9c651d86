"""A stand-in for a W&B server on 127.0.0.1, which keeps what it is sent."""

import gzip
import json
import threading
from collections import defaultdict
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import wandb
from wandb.cli.cli import cli

ENTITY = "lab"
KEY = "k" * 40


def wandb_command(*words):
    """Run `wandb WORDS`. As between two processes, only the files that it writes remain."""
    wandb.teardown()
    cli.main([str(word) for word in words], standalone_mode=False)
    wandb.teardown()


class _Handler(BaseHTTPRequestHandler):
    def _answer(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        if self.headers.get("Content-Encoding") == "gzip":
            body = gzip.decompress(body)
        self.server.requests.append(self.path)
        self.server.received.append(self.path.encode() + b" " + body)
        status, reply = (503, {}) if self.server.is_down else self.server.reply(self.command, self.path, body)
        content = json.dumps(reply).encode()
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content)

    do_GET = do_POST = do_PUT = _answer

    def log_message(self, *_):
        pass


class WandbServer(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.is_down = False
        self.requests, self.uploads, self.artifacts = [], [], []
        self.received = []
        """The path and body of every request."""
        self.runs = defaultdict(dict)
        """By id: all that `upsertBucket` was told."""
        self.history = defaultdict(dict)
        """By id, then by line number: the logged rows."""

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def logged(self, run_id, name):
        return {row["trainer/global_step"]: row[name] for row in self.history[run_id].values() if name in row}

    def reply(self, method, path, body):
        if path == "/graphql":
            request = json.loads(body)
            return 200, {"data": self._graphql(request["query"], request.get("variables") or {})}
        if path.endswith("/file_stream"):
            chunk = json.loads(body).get("files", {}).get("wandb-history.jsonl", {"content": [], "offset": 0})
            self.history[path.split("/")[-2]].update(enumerate(map(json.loads, chunk["content"]), chunk["offset"]))
            return 200, {}
        if method == "PUT":
            self.uploads.append(path)
            return 200, {}
        return 404, {}

    def _graphql(self, query, variables):
        if "upsertBucket" in query:
            return {"upsertBucket": {"bucket": self._upsert(variables), "inserted": True}}
        if "createRunFiles" in query:
            files = [{"name": name, "uploadUrl": f"{self.url}/upload/{name}"} for name in variables["files"]]
            return {"createRunFiles": {"runID": variables["run"], "uploadHeaders": [], "files": files}}
        if "createArtifact(" in query:  # As a server answers that has the content already.
            self.artifacts.append(variables["input"]["artifactCollectionName"])
            return {"createArtifact": {"artifact": {"id": "1", "state": "COMMITTED", "artifactSequence": {}}}}
        if "RunResumeStatus" in query:
            return {"model": {"id": "1", "name": variables["project"], "bucket": self._status(variables["name"])}}
        viewer = {"id": "1", "entity": ENTITY, "username": ENTITY, "flags": "{}", "teams": {"edges": []}}
        return {"viewer": viewer, "serverInfo": {"features": []}, "project": None}

    def _upsert(self, variables):
        run_id = variables.get("name") or variables["id"]
        run = self.runs[run_id]
        run.update({name: value for name, value in variables.items() if value is not None})
        project = {"id": "1", "name": run["project"], "entity": {"id": "1", "name": run.get("entity") or ENTITY}}
        return {"id": run_id, "name": run_id, "displayName": run.get("displayName"), "project": project}

    def _status(self, run_id):
        if run_id not in self.runs:
            return None
        rows = list(self.history[run_id].values())
        return {
            "id": run_id,
            "name": run_id,
            "config": self.runs[run_id]["config"],
            "wandbConfig": '{"t": 1}',
            "summaryMetrics": "{}",
            "historyLineCount": len(rows),
            "historyTail": json.dumps([json.dumps(row) for row in rows[-1:]]),
            "eventsLineCount": 0,
            "eventsTail": "[]",
            "logLineCount": 0,
        }
