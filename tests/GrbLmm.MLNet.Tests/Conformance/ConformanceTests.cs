using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Tests.Conformance;

/// <summary>
/// What every estimator of ours must do to pass for a built-in one. Each file of this class checks one side, for every
/// case.
/// </summary>
/// <remarks>They run in an awkward culture, since the other tests run in the machine's.</remarks>
public sealed partial class ConformanceTests : IDisposable
{
    private readonly CultureScope _culture = CultureScope.Nordic();
    private readonly MLContext _ml = new(seed: 1);

    public static TheoryData<string> Cases => [.. EstimatorCases.All.Keys];

    public void Dispose() => _culture.Dispose();

    [Fact]
    public void EveryPublicEstimatorHasACase()
    {
        Type[] estimators = [.. typeof(GrbLmmTrainer).Assembly.GetExportedTypes()
            .Where(type => !type.IsAbstract && type.IsAssignableTo(typeof(IEstimator<ITransformer>)))];
        IEnumerable<Type> covered = EstimatorCases.All.Values.Select(row => row.Create().GetType())
            .Select(type => type.IsGenericType ? type.GetGenericTypeDefinition() : type);

        Assert.Contains(typeof(GrbLmmTrainer), estimators);
        Assert.Empty(estimators.Except(covered).Except([typeof(GrbLmmFormulaEstimator)]));
    }

    /// <summary>
    /// The values of every scalar column that the model added to <see cref="Sample.Scoring"/>'s, by name.
    /// </summary>
    private static Dictionary<string, float[]> Outputs(IDataView scored)
    {
        Dictionary<string, float[]> outputs = scored.Schema
            .Where(column => !column.IsHidden && column.Type is NumberDataViewType or BooleanDataViewType)
            .Where(column => typeof(Sample.Row).GetProperty(column.Name) is null)
            .ToDictionary(column => column.Name, column => column.Type is BooleanDataViewType
                ? [.. scored.GetColumn<bool>(column).Select(flag => flag ? 1f : 0f)]
                : scored.GetColumn<float>(column).ToArray());
        Assert.All(outputs["Score"], score => Assert.True(float.IsFinite(score)));
        return outputs;
    }

    private static Dictionary<string, float[]> Expected(string name) =>
        Outputs(EstimatorCases.All[name].Fitted.Transform(Sample.Scoring));

    private static IDataView Apply(IEstimator<ITransformer> step, IDataView data) => step.Fit(data).Transform(data);
}
