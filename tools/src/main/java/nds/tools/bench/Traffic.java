package nds.tools.bench;

/** The shape of a load: each client sends a pipeline of requests and waits for all the replies. */
record Traffic(int requests, int pipeline) {
  static final int CLIENTS = 50;

  static Traffic pipelined(int requests) {
    return new Traffic(requests, 16);
  }

  static Traffic unpipelined(int requests) {
    return new Traffic(requests, 1);
  }

  int requestsAt(Scale scale) {
    return scaled(scale).requests;
  }

  /** Rounds up to whole rounds of all clients, so that none sends more than was asked. */
  Traffic scaled(Scale scale) {
    int round = CLIENTS * pipeline;
    return new Traffic((scale.of(requests) + round - 1) / round * round, pipeline);
  }
}
