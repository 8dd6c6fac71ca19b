using System.Data.Common;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Sql;
using GrbLmm.MLNet.Statistics;
using GrbLmm.MLNet.Training;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet;

public sealed partial class GrbLmmTrainer
{
    /// <summary>
    /// Has a SQL engine sum its rows, so that only aggregates cross the wire. NULL counts as a missing value.
    /// Commands get no time limit, but a driver may have one of its own. Cancelling stops them.
    /// </summary>
    /// <param name="connection">The connection. A closed one is opened, and closed again.</param>
    /// <param name="source">The rows and their feature columns.</param>
    /// <param name="transaction">
    /// The transaction that is open on the connection, if any. Otherwise one is begun, so that all queries read one
    /// snapshot.
    /// </param>
    /// <exception cref="DbException">The engine refused a query, or the connection or a shard was lost.</exception>
    /// <exception cref="InvalidDataException">A result was incomplete, or the rows changed between queries.</exception>
    /// <exception cref="InvalidOperationException">A value is infinite, or a weight is negative.</exception>
    /// <exception cref="NotSupportedException">The options have smooth features.</exception>
    public GrbLmmStatistics ComputeStatistics(
        DbConnection connection, GrbLmmSqlSource source, DbTransaction? transaction = null)
    {
        ArgumentNullException.ThrowIfNull(connection);
        GrbLmmSqlPass pass = BeginSqlPass(source);
        using FitMonitor monitor = _core.Context.StartFit();
        monitor.Report(GrbLmmStage.Reading, 0, null);
        ConnectionPass.Run(pass, connection, transaction, SqlDialect.Of(source.Dialect), monitor.Workers.Cancellation);
        GrbLmmStatistics statistics = pass.GetStatistics();
        long rows = statistics.RowCount + statistics.SkippedRowCount;
        monitor.Report(GrbLmmStage.Reading, rows, rows);
        return statistics;
    }

    /// <summary>Offers the queries as text and reads their results, for an engine without an ADO.NET driver.</summary>
    /// <param name="source">The rows and their feature columns.</param>
    /// <exception cref="ArgumentException">
    /// The source has no features, or not exactly one of a table and a query.
    /// </exception>
    /// <exception cref="NotSupportedException">The options have smooth features.</exception>
    public GrbLmmSqlPass BeginSqlPass(GrbLmmSqlSource source)
    {
        ArgumentNullException.ThrowIfNull(source);
        source.Check();
        RefuseSmoothFeatures();
        ModelColumns columns = _core.Schema.Bind([.. source.FeatureColumnNames], GroupColumn.Text);
        var featureType = new VectorDataViewType(NumberDataViewType.Single, columns.FeatureNames.Count);
        var schema = new StatisticsSchema(columns, featureType, SharedFolds);
        return new GrbLmmSqlPass(source, schema, _options.CancellationToken);
    }
}
