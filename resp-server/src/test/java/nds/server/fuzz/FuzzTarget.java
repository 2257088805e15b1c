package nds.server.fuzz;

import java.util.List;

/** One parser, and what must hold of it for any input. It writes only into its own directory. */
public interface FuzzTarget extends AutoCloseable {
  /** Inputs that the parser accepts. */
  List<byte[]> seeds() throws Exception;

  /** Returns whether the input was accepted. Whatever is thrown is a finding. */
  boolean check(byte[] input) throws Exception;

  @Override
  default void close() {}
}
