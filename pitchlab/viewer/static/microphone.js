// From the microphone through the server's streaming tracker.

// If the tracker is this many pieces behind, new ones are dropped: a gap is better than a growing delay.
const MOST_UNANSWERED_PIECES = 12;
const REFUSALS = {
  NotAllowedError: "The browser was not allowed to use the microphone. Allow it in the address bar, and try again.",
  NotFoundError: "No microphone was found. Connect one, and try again.",
};

export class Microphone {
  #isStopped = false;

  /** `events` has `onReady({model, delay})`, `onFrames({time, frequency})` and `onError(error)`. */
  constructor(events) {
    this.events = events;
    this.#start().catch((error) => this.#fail(REFUSALS[error.name] ?? `The microphone failed: ${error.message}`));
  }

  async #start() {
    // The filters that help a call take a held note for noise.
    const audio = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };
    this.media = await navigator.mediaDevices.getUserMedia({ audio });
    if (this.#isStopped) return this.stop();
    this.media.getAudioTracks()[0].onended = () => this.#fail("The microphone was disconnected.");
    this.context = new AudioContext({ latencyHint: "interactive" });
    await this.context.audioWorklet.addModule("static/capture.js");
    if (this.#isStopped) return;
    const mono = { numberOfOutputs: 0, channelCount: 1, channelCountMode: "explicit" };
    this.capture = new AudioWorkletNode(this.context, "capture", mono);
    this.source = this.context.createMediaStreamSource(this.media);
    this.#connect();
  }

  #connect() {
    const url = new URL(`live/${this.context.sampleRate}`, location.href);
    url.protocol = "ws:";
    this.socket = new WebSocket(url);
    let unanswered = 0;
    this.capture.port.onmessage = ({ data }) => {
      if (unanswered >= MOST_UNANSWERED_PIECES || this.socket.readyState !== WebSocket.OPEN) return;
      unanswered++;
      this.socket.send(data);
    };
    this.socket.onmessage = ({ data }) => {
      const message = JSON.parse(data);
      if (message.error) {
        this.#fail(message.error);
      } else if (message.model) {
        this.source.connect(this.capture);
        this.events.onReady(message);
      } else {
        unanswered--;
        if (message.time.length) this.events.onFrames(message);
      }
    };
    this.socket.onclose = () => this.#fail("The server does not answer. Is 'pitchlab view' still running?");
  }

  #fail(text) {
    if (this.#isStopped) return;
    this.stop();
    this.events.onError(new Error(text));
  }

  stop() {
    this.#isStopped = true;
    this.media?.getTracks().forEach((track) => track.stop());
    this.socket?.close();
    if (this.context?.state !== "closed") this.context?.close();
  }
}
