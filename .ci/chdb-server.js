// Serves chdb, which embeds a current ClickHouse but cannot listen, over the part of ClickHouse's HTTP interface that
// the tests use: the query is the body, and the settings are in the address.
//
//   node chdb-server.js FOLDER PORT
const fs = require('node:fs');
const http = require('node:http');
const { text } = require('node:stream/consumers');
const { Session } = require('chdb');

const [folder, port] = process.argv.slice(2);
const notSettings = ['default_format', 'database', 'query_id', 'enable_http_compression'];

// A shard that has the engine's own address is run in this process, through the code that a real cluster uses.
const shard = `<shard><replica><host>127.0.0.1</host><port>${port}</port></replica></shard>`;
fs.writeFileSync(`${folder}/config.xml`, `<clickhouse>
  <tcp_port>${port}</tcp_port>
  <remote_servers><shards>${shard}${shard}</shards></remote_servers>
</clickhouse>`);
const connect = () => new Session(`${folder}/tables`, { connectionArgs: [`--config-file=${folder}/config.xml`] });

async function answer(request) {
  const parameters = new URL(request.url, 'http://127.0.0.1').searchParams;
  const sql = await text(request);
  const session = connect();
  try {
    for (const [name, value] of parameters) {
      if (!notSettings.includes(name)) {
        session.query(`SET ${name} = '${value}'`);
      }
    }

    const result = await session.queryAsync(sql, { format: parameters.get('default_format') ?? 'TabSeparated' });
    return result.bytes();
  } finally {
    session.close();
  }
}

// The engine lives for as long as one session is open.
const keeper = connect();
http.createServer((request, response) => answer(request).then(
  bytes => response.end(bytes),
  error => response.writeHead(500).end(error.message),
)).listen(port, '127.0.0.1', () => {
  fs.writeFileSync(`${folder}/pid`, `${process.pid}\n`);
  console.log(`Ready for connections: ClickHouse ${keeper.query('SELECT version()', 'TabSeparated')}`);
});
