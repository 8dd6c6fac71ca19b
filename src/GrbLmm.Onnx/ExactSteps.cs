using System.Collections.Immutable;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Transforms;
using static Microsoft.ML.Transforms.NormalizingTransformer;

namespace GrbLmm.Onnx;

/// <summary>
/// The stock steps whose export is tested to compute what they do. ML.NET's exporter accepts more, but skips some
/// without failing, and changes others: it looks up and concatenates doubles as floats, for one.
/// </summary>
internal static class ExactSteps
{
    public static void Require(ITransformer step, IRowToRowMapper mapper, IReadOnlyList<DataViewSchema.Column> written)
    {
        foreach ((int index, DataViewSchema.Column column) in written.Index())
        {
            DataViewType[] sources = [.. mapper.GetDependencies([column]).Select(source => source.Type)];
            bool isExact = step switch
            {
                ColumnCopyingTransformer => true,
                ColumnConcatenatingTransformer or MissingValueReplacingTransformer
                    or MissingValueIndicatorTransformer => sources.All(HoldsSingles),
                NormalizingTransformer normalizer => normalizer.GetNormalizerModelParameters(index)
                    is AffineNormalizerModelParameters<float> or AffineNormalizerModelParameters<ImmutableArray<float>>,
                ValueToKeyMappingTransformer or OneHotEncodingTransformer => sources.All(IsLookedUpExactly),
                KeyToVectorMappingTransformer => sources is [KeyDataViewType],
                TypeConvertingTransformer =>
                    sources is [var source] && IsCastExactly(ItemOf(source), ItemOf(column.Type)),
                _ => false,
            };
            if (!isExact)
            {
                throw Refusal(
                    step, $", which makes '{column.Name}' from {string.Join(" and ", sources.AsEnumerable())},");
            }
        }
    }

    public static NotSupportedException Refusal(ITransformer step, string detail = "") => new(
        $"This pipeline cannot be exported to ONNX: {step.GetType().Name}{detail} has no exact ONNX form. "
        + "Apply that step to the data outside the pipeline, or serve the zip with ML.NET.");

    private static DataViewType ItemOf(DataViewType type) => (type as VectorDataViewType)?.ItemType ?? type;

    private static bool HoldsSingles(DataViewType type) => ItemOf(type).RawType == typeof(float);

    private static bool IsLookedUpExactly(DataViewType type) => type is TextDataViewType or BooleanDataViewType
        || (type is NumberDataViewType && Type.GetTypeCode(type.RawType) is >= TypeCode.Int16 and <= TypeCode.Single);

    private static bool IsCastExactly(DataViewType source, DataViewType to) => Type.GetTypeCode(to.RawType) switch
    {
        TypeCode.Single or TypeCode.Double => source is NumberDataViewType or BooleanDataViewType,
        TypeCode.Int64 => IsSignedInteger(source),
        _ => to is TextDataViewType && IsSignedInteger(source),
    };

    private static bool IsSignedInteger(DataViewType type) =>
        Type.GetTypeCode(type.RawType) is TypeCode.SByte or TypeCode.Int16 or TypeCode.Int32 or TypeCode.Int64;
}
