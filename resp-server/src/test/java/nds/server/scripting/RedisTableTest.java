package nds.server.scripting;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import nds.server.testing.InfoFields;
import nds.server.testing.Peer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The {@code redis} table and the conversions of replies, against Redis. One script a line. */
class RedisTableTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  @Test
  void resultsBecomeReplies() {
    sameInEveryProtocol(
        """
        return
        return nil, 1
        return true
        return false
        return {true, false, 3.99, -3.99, 'a\\0b', {}, {{1}}, nil, 5}
        return {2^53, 2^63, -2^63, 1/0, -1/0, 0/0}
        return function() end
        return {print = 1, function() end, 2}
        return {ok = 'fine\\r\\nreally\\0not', 1}
        return {ok = 1}
        return {err = 'MY failure\\r\\nhere\\r\\n', ok = 'no'}
        return {err = 'word'}
        return {err = ''}
        return {err = 1, 2}
        return {1, {err = 'INNER one'}, {ok = 'two'}}
        return {{double = 3.1}, {double = 1e300}, {double = 1/0}, {double = -1/0}, {double = 7}}
        return {double = '1'}
        return {big_number = '123456789012345678901234567890'}
        return {big_number = '12\\r\\n3'}
        return {verbatim_string = {format = 'md', string = 'a\\r\\nb'}}
        return {verbatim_string = {format = 'longer', string = ''}}
        return {verbatim_string = {format = 'txt'}, 1}
        return {map = {key = {map = {[7] = false}}}}
        return {map = {}}
        return {map = 1}
        return {set = {member = false}}
        return setmetatable({}, {__index = function() return 'never' end})
        """);
  }

  @Test
  void repliesBecomeValues() {
    BOTH.same("HSET h f v");
    BOTH.same("SADD s m");
    BOTH.same("ZADD z 1.5 a inf b");
    BOTH.same("XADD x 1-1 f v");
    sameInEveryProtocol(
        """
        return redis.call('set', 'k', 'a\\0\\r\\n\\255')
        return redis.call('set', 'k', 'v').ok
        return redis.call('get', 'k')
        return type(redis.call('get', 'absent'))
        return redis.call('mget', 'k', 'absent', 'k')
        return redis.call('set', 'n', '9007199254740993') and redis.call('incr', 'n')
        return redis.call('hgetall', 'h')
        return redis.call('smembers', 's')
        return redis.call('zrange', 'z', 0, -1, 'withscores')
        return redis.call('zscore', 'z', 'a')
        return redis.call('xread', 'streams', 'x', 0)
        return redis.call('xread', 'streams', 'x', '$')
        local info = redis.call('info', 'cluster') return info.verbatim_string or info
        local error = redis.pcall('incr', 'h') return {error.err, error.ignore_error_stats_update}
        return redis.pcall('incr', 'h')
        """);
  }

  @Test
  void numbersAreArgumentsWithAllTheirDigits() {
    same(
        """
        local out = {} for i, n in ipairs({0, -1, 0.1, 2^31, 2^53, 2^53 + 2, 1e30, 1e-7, 1/0}) \
        do out[i] = redis.call('echo', n) end return out
        return redis.call('echo', ('abcdef'):sub(2, 4))
        """);
  }

  @Test
  void refusedCommandsAndTheirErrors() {
    BOTH.same("HSET h f v");
    same(
        """
        return redis.call()
        return redis.pcall()
        return redis.call('get', {})
        return redis.pcall('get', true)
        return redis.call('get', nil)
        return redis.call('nosuch')
        return redis.pcall('object', 'nosuch')
        return redis.call('object')
        return redis.call('get')
        return redis.call('get', 'h')
        return redis.call('multi')
        return redis.call('eval', 'return 1', 0)
        return redis.call('subscribe', 'c')
        return redis.call('shutdown')
        return redis.call('config', 'get', 'port')
        return redis.call('xread', 'count', 1, 'BLOCK', 0, 'streams', 'x', '$')
        return redis.call('XREADGROUP', 'group', 'g', 'c', 'block', 0, 'streams', 'x', '>')
        return redis.call('xread', 'streams', 'block', '$')
        return {pcall(redis.call, 'get', 'h')}
        return {pcall(redis.call, 'nosuch')}
        error('plain')
        error('bare', 0)
        error()
        error(12.5)
        error({err = 'MINE own'})
        error(redis.error_reply('MINE own'))
        return undefined
        undefined = 1
        redis.call = nil
        return +
        """);
    BOTH.sameCall("EVAL", "local function f()\nredis.call('get', 'h')\nend\nf()", 0);
  }

  @Test
  void theVersionIsThatOfInfo() {
    assertThat(
            BOTH.ndsClient()
                .call("EVAL", "return {redis.REDIS_VERSION, redis.REDIS_VERSION_NUM}", 0)
                .texts())
        .containsExactly("8.8.0", Integer.toString(0x080800));
  }

  @Test
  void helpers() {
    same(
        """
        return {redis.sha1hex(''), redis.sha1hex('a\\0\\255'), redis.sha1hex(1.5), redis.sha1hex({})}
        return redis.sha1hex()
        return {redis.error_reply('-A b').err, redis.error_reply('a').err, redis.error_reply('').err}
        return redis.error_reply('A \\r\\nb\\r\\n').err
        return redis.error_reply(1)
        return redis.status_reply('a b')
        return redis.status_reply('a', 'b')
        return redis.log(redis.LOG_DEBUG, 'words', 1, {})
        return redis.log(1)
        return redis.log('x', 'y')
        return redis.log(4, 'y')
        return redis.setresp()
        return redis.setresp(4)
        return redis.set_repl()
        return redis.set_repl(4)
        return redis.set_repl(redis.REPL_NONE)
        return {redis.replicate_commands(), redis.breakpoint(), redis.debug('x')}
        return redis.acl_check_cmd('set', 'k', 'v')
        return redis.acl_check_cmd('nosuch')
        return redis.acl_check_cmd()
        local all = {} for name, value in pairs(redis) do \
        all[#all + 1] = name .. '=' .. (type(value) == 'function' and 'f' or name:find('VERSION') or value) end \
        table.sort(all) return all
        """);
  }

  @Test
  void anErrorIsCountedOnce() {
    BOTH.same("HSET h f v");
    BOTH.same("CONFIG RESETSTAT");
    same(
        """
        return redis.call('get', 'h')
        return redis.pcall('get', 'h')
        redis.pcall('get') redis.pcall('nosuch') redis.pcall('multi')
        return {err = 'MINE own'}
        return {err = 'word'}
        error('plain')
        """);
    assertThat(InfoFields.of(BOTH.ndsClient(), "errorstats"))
        .isEqualTo(InfoFields.of(BOTH.redisClient(), "errorstats"));
    assertThat(callCounts(BOTH.ndsClient())).isEqualTo(callCounts(BOTH.redisClient()));
  }

  @Test
  void madeUpErrorCodesDoNotPileUp() {
    RespClient client = BOTH.ndsClient();
    client.call("EVAL", "local t = {} for i = 1, 999 do t[i] = {err = i .. ' x'} end return t", 0);
    assertThat(InfoFields.of(client, "errorstats")).hasSizeLessThan(200);
    client.line("CONFIG RESETSTAT");
  }

  @Test
  void aResultThatHoldsItselfEnds() {
    RespClient client = BOTH.ndsClient();
    client.line("CONFIG SET nds-script-memory 1mb");
    assertThat(client.call("EVAL", "local t = {} t[1] = t t[2] = t return t", 0).text())
        .contains("nds-script-memory");
    client.line("CONFIG SET nds-script-memory 64mb");
    Reply nested = client.call("EVAL", "local t = {} t[1] = t return t", 0);
    while (!nested.isError()) {
      nested = nested.items().get(0);
    }
    assertThat(nested.text()).isEqualTo("ERR reached lua stack limit");
    assertThat(client.call("EVAL", "error({})", 0).text()).startsWith("ERR unknown error script:");
  }

  private static Map<String, String> callCounts(RespClient client) {
    return InfoFields.of(client, "commandstats").entrySet().stream()
        .filter(field -> field.getKey().matches("cmdstat_(eval|get|multi)"))
        .collect(
            Collectors.toMap(
                Map.Entry::getKey, field -> field.getValue().replaceAll("usec[^,]*,", "")));
  }

  private static void sameInEveryProtocol(String scripts) {
    for (int protocol = 2; protocol <= 3; protocol++) {
      BOTH.useProtocol(protocol);
      same(scripts);
      same(scripts.replaceAll("(?m)^", "redis.setresp(3) "));
    }
  }

  private static void same(String scripts) {
    List<String> differences = new ArrayList<>();
    for (String script : scripts.lines().toList()) {
      Reply actual = BOTH.ndsClient().call("EVAL", script, 0);
      Reply expected = BOTH.redisClient().call("EVAL", script, 0);
      if (!BOTH.agree(List.of(actual), List.of(expected))) {
        differences.add("%n%s%n  gave %s%n  and not %s".formatted(script, actual, expected));
      }
    }
    assertThat(differences).isEmpty();
  }
}
