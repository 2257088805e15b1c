package nds.server.session;

/** The memory that one client holds. */
public final class ClientFootprint {
  private final Connection connection;
  private long stateBytes;

  /** What {@link ClientMemory} last took it to hold. */
  long countedInputBytes;

  long countedKeptBytes;

  /** Whether the client is no longer among the clients. */
  boolean isGone;

  ClientFootprint(Connection connection) {
    this.connection = connection;
  }

  public long inputBytes() {
    MultiQueue transaction = connection.session().multi();
    return connection.requests().bytes()
        + connection.endpoint().partialRequestBytes()
        + (transaction == null ? 0 : transaction.bytes());
  }

  /** The input that is not yet carried out, at the size that it has in RESP. */
  public long encodedInputBytes() {
    return connection.requests().encodedBytes() + connection.endpoint().partialRequestBytes();
  }

  public long outputBytes() {
    return connection.outbox().pendingBytes() + connection.endpoint().unsentBytes();
  }

  /** The part of {@link #outputBytes} that is not in a file. */
  long outputMemoryBytes() {
    return connection.outbox().memoryBytes() + connection.endpoint().unsentMemoryBytes();
  }

  /** An estimate of the memory for its names, subscriptions, watches and the like. */
  public long stateBytes() {
    ClientProfile profile = connection.session().profile();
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
