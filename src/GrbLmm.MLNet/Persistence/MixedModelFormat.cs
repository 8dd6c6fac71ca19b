using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.MLNet.Persistence;

/// <summary>The fitted model's fields that all formats have. Each reader mirrors the writer above it.</summary>
internal static class MixedModelFormat
{
    public static void Write(FieldWriter writer, MixedModel model)
    {
        writer.Write((byte)model.Family);
        writer.Write(model.ResidualVariance);
        WriteFixed(writer, model.Fixed);
        WriteRandom(writer, model.Random);
        WriteTraining(writer, model.Training);
        writer.WriteList(model.Warnings, warning =>
        {
            writer.Write(warning.Code);
            writer.Write(warning.Message);
        });
    }

    public static MixedModel Read(FieldReader reader) => new()
    {
        Family = (Family)reader.ReadByte(),
        ResidualVariance = reader.ReadDouble(),
        Fixed = ReadFixed(reader),
        Random = ReadRandom(reader),
        Training = ReadTraining(reader),
        Warnings = reader.ReadList(() => new FitWarning(reader.ReadString(), reader.ReadString())),
    };

    private static void WriteFixed(FieldWriter writer, FixedEffects effects)
    {
        writer.Write(effects.Intercept);
        writer.WriteNumbers(effects.Coefficients);
        writer.WriteNumbers(effects.Means);
        writer.WriteNumbers(effects.StandardDeviations);
        writer.WriteNumbers(effects.GroupConstant);
        writer.WriteNumbers(effects.AddedSlopes);
        writer.WriteList(effects.SmoothTerms, term =>
        {
            writer.Write(term.Feature);
            writer.WriteNumbers(term.Knots);
            writer.WriteNumbers(term.Pieces);
        });
        writer.WriteNumbers(effects.Uncertainty.Variables);
        writer.WriteNumbers(effects.Uncertainty.Covariance);
        writer.Write(effects.Uncertainty.NewGroupVariance);
        writer.Write(effects.Uncertainty.KnownGroupVariance);
        writer.Write(effects.Uncertainty.DegreesOfFreedom);
    }

    private static FixedEffects ReadFixed(FieldReader reader) => new()
    {
        Intercept = reader.ReadDouble(),
        Coefficients = reader.ReadNumbers<double>(),
        Means = reader.ReadNumbers<double>(),
        StandardDeviations = reader.ReadNumbers<double>(),
        GroupConstant = reader.ReadNumbers<int>(),
        AddedSlopes = reader.ReadNumbers<int>(),
        SmoothTerms = reader.ReadList(
            () => new SmoothTerm(reader.ReadInt32(), reader.ReadNumbers<double>(), reader.ReadNumbers<double>())),
        Uncertainty = new FixedUncertainty
        {
            Variables = reader.ReadNumbers<int>(),
            Covariance = reader.ReadNumbers<double>(),
            NewGroupVariance = reader.ReadDouble(),
            KnownGroupVariance = reader.ReadDouble(),
            DegreesOfFreedom = reader.ReadDouble(),
        },
    };

    public static void WriteRandom(FieldWriter writer, RandomEffects random)
    {
        writer.Write(random.HasIntercept);
        writer.WriteNumbers(random.SlopeCenters);
        writer.WriteNumbers(random.Covariance);
        WriteGroups(writer, random.Groups);
        writer.WriteNumbers(random.Effects);
        writer.WriteNumbers(random.Information);
    }

    public static RandomEffects ReadRandom(FieldReader reader) => new()
    {
        HasIntercept = reader.ReadBoolean(),
        SlopeCenters = reader.ReadNumbers<double>(),
        Covariance = reader.ReadNumbers<double>(),
        Groups = ReadGroups(reader),
        Effects = reader.ReadNumbers<double>(),
        Information = reader.ReadNumbers<double>(),
    };

    private static void WriteGroups(FieldWriter writer, GroupIds groups)
    {
        writer.Write(groups is IntegerGroupIds);
        if (groups is IntegerGroupIds integers)
        {
            writer.WriteNumbers(integers.Values);
            return;
        }

        writer.Write(groups.Count);
        for (int group = 0; group < groups.Count; group++)
        {
            writer.Write(groups[group]);
        }
    }

    private static GroupIds ReadGroups(FieldReader reader)
    {
        if (reader.ReadBoolean())
        {
            var integers = new IntegerGroupIds();
            Array.ForEach(reader.ReadNumbers<long>(), id => integers.GetOrAdd(id));
            return integers;
        }

        var texts = new TextGroupIds();
        for (int left = reader.ReadCount(1); left > 0; left--)
        {
            texts.GetOrAdd(reader.ReadString());
        }

        return texts;
    }

    private static void WriteTraining(FieldWriter writer, TrainingRecord training)
    {
        writer.Write(training.RowCount);
        writer.Write((byte)training.Rule);
        writer.Write(training.Iteration);
        writer.Write(training.LogLikelihood);
        writer.Write(training.FixedVariance);
        writer.Write(training.RandomVariance);
        writer.WriteNumbers(training.Path.Intercepts);
        writer.WriteNumbers(training.Path.Ends);
        writer.WriteNumbers(training.Path.Variables);
        writer.WriteNumbers(training.Path.Changes);
        writer.Write((byte)training.RiskKind);
        writer.WriteNumbers(training.Risk);
        writer.WriteList(training.FoldRisks, risk => writer.WriteNumbers(risk));
        writer.WriteNumbers(training.DegreesOfFreedom);
        writer.WriteNumbers(training.SelectionFrequencies);
    }

    private static TrainingRecord ReadTraining(FieldReader reader) => new()
    {
        RowCount = reader.ReadInt64(),
        Rule = (RuleKind)reader.ReadByte(),
        Iteration = reader.ReadInt32(),
        LogLikelihood = reader.ReadDouble(),
        FixedVariance = reader.ReadDouble(),
        RandomVariance = reader.ReadDouble(),
        Path = new CoefficientPath(
            reader.ReadNumbers<double>(),
            reader.ReadNumbers<int>(),
            reader.ReadNumbers<int>(),
            reader.ReadNumbers<double>()),
        RiskKind = (RiskKind)reader.ReadByte(),
        Risk = reader.ReadNumbers<double>(),
        FoldRisks = reader.ReadList(reader.ReadNumbers<double>),
        DegreesOfFreedom = reader.ReadNumbers<double>(),
        SelectionFrequencies = reader.ReadNumbers<double>(),
    };
}
