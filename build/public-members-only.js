import { relative, sep } from "node:path";

const layerOf = (file) => relative(`${import.meta.dirname}/..`, file).split(sep)[0];

/** An ESLint rule: no use of another layer's member that is marked `@internal`, which the published declarations leave out. */
export const publicMembersOnly = {
  meta: { messages: { internal: "{{name}} is internal. Use public members, so that users can do the same." } },
  create(context) {
    const services = context.sourceCode.parserServices;
    const checker = services.program.getTypeChecker();
    const reportIfInternal = (node, name, symbol) => {
      const declaration = symbol?.declaration ?? symbol?.declarations?.[0];
      const isOwn = declaration && layerOf(declaration.getSourceFile().fileName) === layerOf(context.filename);
      if (!isOwn && symbol?.getJsDocTags().some((tag) => tag.name === "internal"))
        context.report({ node, messageId: "internal", data: { name } });
    };
    const checkKey = (owner, key) => {
      const name = key.name ?? String(key.value);
      const type = checker.getNonNullableType(services.getTypeAtLocation(owner));
      for (const part of type.isUnion() ? type.types : [type]) reportIfInternal(key, name, part.getProperty(name));
    };
    return {
      MemberExpression: (node) => checkKey(node.object, node.property),
      "ObjectPattern > Property": (node) => checkKey(node.parent, node.key),
      NewExpression: (node) =>
        reportIfInternal(
          node,
          "This constructor",
          checker.getResolvedSignature(services.esTreeNodeToTSNodeMap.get(node)),
        ),
    };
  },
};
