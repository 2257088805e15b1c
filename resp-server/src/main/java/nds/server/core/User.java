package nds.server.core;

/** Whom a client acts as. */
public interface User {
  String name();
}
