--  RM A.4.3: searching, trimming and padding, without character sets and mappings.
package Ada.Strings.Fixed is
   procedure Move
     (Source  : String;
      Target  : out String;
      Drop    : Truncation := Error;
      Justify : Alignment := Left;
      Pad     : Character := Space);

   function Index (Source, Pattern : String; Going : Direction := Forward) return Natural;
   function Index (Source, Pattern : String; From : Positive; Going : Direction := Forward)
     return Natural;
   function Index_Non_Blank (Source : String; Going : Direction := Forward) return Natural;
   function Count (Source, Pattern : String) return Natural;

   function Trim (Source : String; Side : Trim_End) return String;
   function Head (Source : String; Count : Natural; Pad : Character := Space) return String;
   function Tail (Source : String; Count : Natural; Pad : Character := Space) return String;

   function "*" (Left : Natural; Right : Character) return String;
   function "*" (Left : Natural; Right : String) return String;

   pragma Lacks (Delete, Find_Token, Insert, Overwrite, Replace_Slice, Translate);
end Ada.Strings.Fixed;
