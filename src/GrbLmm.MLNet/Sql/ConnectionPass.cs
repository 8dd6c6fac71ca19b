using System.Data;
using System.Data.Common;

namespace GrbLmm.MLNet.Sql;

/// <summary>Runs a pass over an ADO.NET connection, and leaves the connection as it found it.</summary>
internal static class ConnectionPass
{
    private static readonly TimeSpan CancelInterval = TimeSpan.FromMilliseconds(200);

    public static void Run(
        GrbLmmSqlPass pass,
        DbConnection connection,
        DbTransaction? given,
        SqlDialect dialect,
        CancellationToken cancellation)
    {
        bool wasClosed = connection.State == ConnectionState.Closed;
        try
        {
            if (wasClosed)
            {
                connection.OpenAsync(cancellation).GetAwaiter().GetResult();
            }

            // Nothing is written, so disposing the transaction is all that ending it takes.
            using DbTransaction? own = given is null && dialect.Snapshot is { } level
                ? connection.BeginTransaction(level)
                : null;
            if (own is not null && dialect.TransactionSetup is string setup)
            {
                Execute(setup, _ => { }, connection, own, cancellation);
            }

            while (pass.NextQuery is string sql)
            {
                Execute(sql, pass.Read, connection, given ?? own, cancellation);
            }
        }
        catch (Exception error) when (cancellation.IsCancellationRequested)
        {
            // Each driver has its own exception for a query that was interrupted.
            throw new OperationCanceledException("The queries were cancelled.", error, cancellation);
        }
        catch (OperationCanceledException error)
        {
            // Nobody cancelled, so this is how an HTTP client reports its time limit.
            throw new TimeoutException(
                "The driver gave up on a query. Raise its own time limit: for ClickHouse.Driver, Timeout in the "
                + "connection string, which is 120 seconds by default.",
                error);
        }
        finally
        {
            if (wasClosed)
            {
                connection.Close();
            }
        }
    }

    private static void Execute(
        string sql,
        Action<IDataReader> read,
        DbConnection connection,
        DbTransaction? transaction,
        CancellationToken cancellation)
    {
        using DbCommand command = connection.CreateCommand();
        command.CommandText = sql;
        command.Transaction = transaction;

        // A driver's default of half a minute suits look-ups, not a scan of a warehouse.
        command.CommandTimeout = 0;

        using var finished = new ManualResetEventSlim();
        using var abort = new CancellationTokenSource();
        Task canceller = Task.CompletedTask;
        try
        {
            using CancellationTokenRegistration registration =
                cancellation.Register(() => canceller = Task.Run(CancelUntilFinished, CancellationToken.None));
            using DbDataReader result = command.ExecuteReaderAsync(abort.Token).GetAwaiter().GetResult();
            read(result);
        }
        finally
        {
            finished.Set();
            canceller.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing).GetAwaiter().GetResult();
        }

        // A request that comes just before the query starts is lost, so it is delayed and repeated. The token
        // also lets a driver give up on a server that no longer answers.
        void CancelUntilFinished()
        {
            while (!finished.Wait(CancelInterval, CancellationToken.None))
            {
                abort.Cancel();
                command.Cancel();
            }
        }
    }
}
