package nds.server.session;

/** The memory that one client holds. */
public final class ClientFootprint {
  private final Session client;
  private long stateBytes;

  /** What {@link ClientMemory} last took it to hold. */
  long countedInputBytes;

  long countedKeptBytes;

  /** Whether the client is no longer among the clients. */
  boolean isGone;

  ClientFootprint(Session client) {
    this.client = client;
  }

  public long inputBytes() {
    MultiQueue transaction = client.multi();
    return client.requests.bytes()
        + client.endpoint().partialRequestBytes()
        + (transaction == null ? 0 : transaction.bytes());
  }

  /** The input that is not yet carried out, at the size that it has in RESP. */
  public long encodedInputBytes() {
    return client.requests.encodedBytes() + client.endpoint().partialRequestBytes();
  }

  public long outputBytes() {
    return client.outbox().pendingBytes() + client.endpoint().unsentBytes();
  }

  /** The part of {@link #outputBytes} that is not in a file. */
  long outputMemoryBytes() {
    return client.outbox().memoryBytes() + client.endpoint().unsentMemoryBytes();
  }

  /** An estimate of the memory for its names, subscriptions, watches and the like. */
  public long stateBytes() {
    ClientProfile profile = client.profile();
    return stateBytes
        + profile.name.length()
        + profile.libraryName.length()
        + profile.libraryVersion.length();
  }

  /** For a feature that keeps something for the client. Negative when that is given up. */
  public void countState(long changeBytes) {
    stateBytes += changeBytes;
  }
}
