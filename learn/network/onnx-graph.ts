// The runtime does not tell how an output is made, so that is read from the file: a protocol buffer, as in onnx.proto.
import { PbfReader } from "pbf";

const MODEL_GRAPH = 7;
const GRAPH_NODE = 1;
const NODE_INPUT = 1;
const NODE_OUTPUT = 2;
const NODE_OPERATOR = 4;

/** These operators hand their first input's numbers on unchanged. */
const PASSING = new Set(["Cast", "Flatten", "Identity", "Reshape", "Squeeze", "Unsqueeze"]);

interface GraphNode {
  inputs: string[];
  outputs: string[];
  operator: string;
}

function readNodes(file: Uint8Array): GraphNode[] {
  const reader = new PbfReader(file);
  const readNode = (field: number, node: GraphNode): void => {
    if (field === NODE_INPUT) node.inputs.push(reader.readString());
    if (field === NODE_OUTPUT) node.outputs.push(reader.readString());
    if (field === NODE_OPERATOR) node.operator = reader.readString();
  };
  const readGraph = (field: number, nodes: GraphNode[]): void => {
    if (field === GRAPH_NODE) nodes.push(reader.readMessage(readNode, { inputs: [], outputs: [], operator: "" }));
  };
  const readModel = (field: number, nodes: GraphNode[]): void => {
    if (field === MODEL_GRAPH) reader.readMessage(readGraph, nodes);
  };
  return reader.readFields(readModel, []);
}

/** Gives a function from an output's name to the last operator that changes its numbers, such as `Sigmoid`. */
export function lastOperators(file: Uint8Array): (output: string) => string | undefined {
  const makers = new Map(readNodes(file).flatMap((node) => node.outputs.map((name) => [name, node] as const)));
  return (output) => {
    let node = makers.get(output);
    while (node && PASSING.has(node.operator)) node = makers.get(node.inputs[0]);
    return node?.operator;
  };
}
