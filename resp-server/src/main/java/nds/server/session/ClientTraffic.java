package nds.server.session;

/** One client's counters for CLIENT LIST. */
public final class ClientTraffic {
  public long inputBytes;
  public long outputBytes;

  /** The commands that have finished, including those of its transactions and scripts. */
  public long commands;

  public long reads;
  public long requests;

  /** The reads that brought at least one request to its end. */
  public long pipelines;

  private long lastPipelineRead = -1;

  public void countRead(int bytes) {
    inputBytes += bytes;
    reads++;
  }

  void countRequest() {
    requests++;
    pipelines += lastPipelineRead == reads ? 0 : 1;
    lastPipelineRead = reads;
  }
}
