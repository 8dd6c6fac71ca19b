using System.Net;
using System.Net.Sockets;

namespace GrbLmm.Sql.Tests.Support;

/// <summary>
/// Stands between a client and a test server on loopback, and hangs up once the server has sent so many bytes.
/// </summary>
internal sealed class Relay : IDisposable
{
    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private readonly CancellationTokenSource _closing = new();
    private readonly int _serverPort;
    private readonly long _limit;
    private long _received;

    public Relay(int serverPort, long limit = long.MaxValue)
    {
        (_serverPort, _limit) = (serverPort, limit);
        _listener.Start();
        Port = ((IPEndPoint)_listener.LocalEndpoint).Port;
        _ = Task.Run(AcceptAsync);
    }

    public int Port { get; }

    /// <summary>How many bytes the server has sent.</summary>
    public long Received => Interlocked.Read(ref _received);

    public void Dispose()
    {
        _closing.Cancel();
        _listener.Dispose();
        _closing.Dispose();
    }

    private async Task AcceptAsync()
    {
        CancellationToken closing = _closing.Token;
        while (true)
        {
            _ = ServeAsync(await _listener.AcceptTcpClientAsync(closing), closing);
        }
    }

    private async Task ServeAsync(TcpClient client, CancellationToken closing)
    {
        using (client)
        {
            client.NoDelay = true;
            using var server = new TcpClient { NoDelay = true };
            await server.ConnectAsync(IPAddress.Loopback, _serverPort, closing);
            Task asking = client.GetStream().CopyToAsync(server.GetStream(), closing);
            Task answering = AnswerAsync(server.GetStream(), client.GetStream(), closing);
            await Task.WhenAny(asking, answering);
        }
    }

    private async Task AnswerAsync(NetworkStream server, NetworkStream client, CancellationToken closing)
    {
        byte[] buffer = new byte[1 << 14];
        while (Received < _limit && await server.ReadAsync(buffer, closing) is > 0 and int count)
        {
            long excess = Math.Clamp(Interlocked.Add(ref _received, count) - _limit, 0, count);
            await client.WriteAsync(buffer.AsMemory(0, count - (int)excess), closing);
        }
    }
}
