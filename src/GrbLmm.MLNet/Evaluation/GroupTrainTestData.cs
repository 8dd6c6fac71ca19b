using Microsoft.ML;

namespace GrbLmm.MLNet;

/// <summary>The two sides of a grouped split. Every row is on exactly one, and both have the source's schema.</summary>
public sealed class GroupTrainTestData
{
    internal GroupTrainTestData(IDataView trainSet, IDataView testSet)
    {
        TrainSet = trainSet;
        TestSet = testSet;
    }

    /// <summary>The rows to train on.</summary>
    public IDataView TrainSet { get; }

    /// <summary>The held-out rows.</summary>
    public IDataView TestSet { get; }
}
