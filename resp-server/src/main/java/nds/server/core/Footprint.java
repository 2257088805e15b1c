package nds.server.core;

/** The memory that one client holds. */
public final class Footprint {
  private final Client client;
  private long stateBytes;

  /** What {@link ClientMemory} last took it to hold. */
  long countedInputBytes;

  long countedKeptBytes;

  /** Whether the client is no longer among the clients. */
  boolean isGone;

  Footprint(Client client) {
    this.client = client;
  }

  public long inputBytes() {
    Transaction transaction = client.transaction();
    return client.requests.bytes()
        + client.connection().partialRequestBytes()
        + (transaction == null ? 0 : transaction.bytes());
  }

  /** The input that is not yet carried out, at the size that it has in RESP. */
  public long encodedInputBytes() {
    return client.requests.encodedBytes() + client.connection().partialRequestBytes();
  }

  public long outputBytes() {
    return client.outbox().pendingBytes() + client.connection().unsentBytes();
  }

  /** The part of {@link #outputBytes} that is not in a file. */
  long outputMemoryBytes() {
    return client.outbox().memoryBytes() + client.connection().unsentMemoryBytes();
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
