package nds.server.session;

/** Whom a client acts as. */
public interface User {
  String name();
}
