package nds.server.exec;

import java.util.function.IntConsumer;
import nds.engine.Database;
import nds.engine.Prefetch;
import nds.engine.text.Numbers;
import nds.server.command.Command;
import nds.server.session.MultiQueue;
import nds.server.session.Session;

/** Finds the declared keys that a request, and the pipeline behind it, will need from the disk. */
final class Prefetcher implements IntConsumer {
  private static final int MAX_REQUESTS = 1024;
  private static final int MAX_ROWS = 1024;
  private static final byte[][] NO_ARGUMENTS = {};

  private final Node node;
  private Database database;
  private byte[][] args = NO_ARGUMENTS;
  private boolean allInMemory;

  Prefetcher(Node node) {
    this.node = node;
    this.database = node.engine().database(0);
  }

  /** Asking first is cheaper than an exception from deep inside the handler. */
  boolean isInMemory(Session client, Command command, byte[][] request) {
    if (!command.usesKeys()) {
      return true;
    }
    database = client.database();
    args = request;
    allInMemory = true;
    command.forEachKeyIndex(request, this);
    args = NO_ARGUMENTS;
    return allInMemory;
  }

  @Override
  public void accept(int keyIndex) {
    allInMemory = allInMemory && database.isInMemory(args[keyIndex]);
  }

  /** Adds the keys of the client's waiting requests, the first of which is the one that missed. */
  void addPipeline(Session client, Prefetch fetch) {
    int selected = client.database().index();
    int seen = 0;
    for (byte[][] request : client.requests) {
      Command command = client.commands().find(request);
      if (command != null && command.accepts(request.length)) {
        selected = add(command, request, selected, fetch);
      }
      if (++seen == MAX_REQUESTS || fetch.size() >= MAX_ROWS) {
        return;
      }
    }
  }

  void addTransaction(Session client, MultiQueue transaction, Prefetch fetch) {
    int selected = client.database().index();
    for (MultiQueue.Queued queued : transaction.queued()) {
      selected = add(queued.command(), queued.args(), selected, fetch);
    }
  }

  /** Returns the database that is selected after the request. */
  private int add(Command command, byte[][] request, int selected, Prefetch fetch) {
    if (command.usesKeys()) {
      command.forEachKeyIndex(request, index -> fetch.add(selected, request[index]));
    } else if (command.name().equals("select") && Numbers.isLong(request[1])) {
      long index = Numbers.parseLong(request[1]);
      return index >= 0 && index < node.engine().databases() ? (int) index : selected;
    }
    return selected;
  }
}
