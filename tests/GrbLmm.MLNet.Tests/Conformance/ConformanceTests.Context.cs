using System.Reflection;
using GrbLmm.MLNet.Training;
using Microsoft.ML;

namespace GrbLmm.MLNet.Tests.Conformance;

public partial class ConformanceTests
{
    [Theory]
    [MemberData(nameof(Cases))]
    public void CancellingTheContextStopsAFitThatHasReadItsRows(string name)
    {
        IEnumerable<Sample.Row> CancelAfterTheLast()
        {
            foreach (Sample.Row row in Sample.TrainingRows)
            {
                yield return row;
            }

            CancelExecution(_ml);
        }

        IDataView rows = Sample.Featurized(new MLContext().Data.LoadFromEnumerable(CancelAfterTheLast()));
        IEstimator<ITransformer> estimator = EstimatorCases.All[name].Create(_ml);

        Assert.ThrowsAny<OperationCanceledException>(() => estimator.Fit(rows));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void CancellingTheContextStopsTheBoostingAsItStopsSdca(bool hasOwnToken)
    {
        using var unused = new CancellationTokenSource();
        var sdca = _ml.Regression.Trainers.Sdca("Value");
        var ours = _ml.Regression.Trainers.GrbLmm(new GrbLmmTrainer.Options
        {
            LabelColumnName = "Value",
            RowGroupColumnName = "Group",
            CancellationToken = hasOwnToken ? unused.Token : default,
        });
        _ml.Log += (_, entry) =>
        {
            if (entry.RawMessage.StartsWith(nameof(GrbLmmStage.Boosting), StringComparison.Ordinal))
            {
                CancelExecution(_ml);
            }
        };

        Assert.ThrowsAny<OperationCanceledException>(() => ours.Fit(Sample.Training));
        Assert.ThrowsAny<OperationCanceledException>(() => sdca.Fit(Sample.Training));
    }

    [Fact]
    public void WorkThatNeverReportsHearsOfACancelledContext()
    {
        using FitMonitor monitor = new TrainerContext(_ml, new GrbLmmTrainer.Options()).StartFit();
        Assert.False(monitor.Workers.Cancellation.IsCancellationRequested);

        CancelExecution(_ml);

        Assert.True(monitor.Workers.Cancellation.WaitHandle.WaitOne(TimeSpan.FromMinutes(1)));
    }

    // What AutoML calls to end a trial.
    private static void CancelExecution(MLContext ml) =>
        typeof(MLContext).GetMethod("CancelExecution", BindingFlags.Instance | BindingFlags.NonPublic).Invoke(ml, null);
}
